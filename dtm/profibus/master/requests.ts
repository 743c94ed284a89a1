import { whole, type ConnectRequest, type NetworkAddress } from "../../../frame/sdk";
import { fromHex } from "../../../src/base/bytes";
import { FieldframeError } from "../../../src/base/errors";
import type { Ms2Address } from "../../../src/profibus/dpv1/pdu";

/** The least is six bytes of network address and a MAC address. */
const NETWORK_ADDRESS_LENGTH = { min: 7, max: 32 };

export function ms2Ends(request: ConnectRequest): { source: Ms2Address; destination: Ms2Address } {
  const end = ({ api = request.api ?? 0, scl = 0, networkMACAddress = "" }: NetworkAddress = {}): Ms2Address => {
    const networkAddress = fromHex(networkMACAddress, "networkMACAddress");
    const { min, max } = NETWORK_ADDRESS_LENGTH;
    if (networkAddress.length > 0 && (networkAddress.length < min || networkAddress.length > max)) {
      const message = `networkMACAddress must be empty, or ${min} to ${max} bytes; got ${networkAddress.length}.`;
      throw new FieldframeError("request.invalid", message);
    }
    return { api: whole(api, "api", 0xff), scl: whole(scl, "scl", 0xff), networkAddress };
  };
  return { source: end(request.srcNetworkAddress), destination: end(request.destNetworkAddress) };
}
