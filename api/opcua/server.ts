import { hostname } from "node:os";
import { join } from "node:path";
import * as ua from "node-opcua";
import { PRODUCT_URI } from "../../frame/sdk";
import { ignore } from "../../src/base/errors";
import { VERSION } from "../../src/base/package";
import type { FrameSide, NodeKey } from "./frame-side";
import type { Remote } from "../../src/base/rpc";
import type { OpcUaSettings } from "./process";
import { Sessions } from "./sessions";
import { Space } from "./space";
import { Topology } from "./topology";

type Message = Parameters<ua.OPCUAServer["on_request"]>[0];
type Channel = Parameters<ua.OPCUAServer["on_request"]>[1];
type Authorised = Parameters<ua.OPCUAServer["isUserAuthorized"]>;

const POLICIES = [
  ua.SecurityPolicy.Basic256Sha256,
  ua.SecurityPolicy.Aes128_Sha256_RsaOaep,
  ua.SecurityPolicy.Aes256_Sha256_RsaPss,
];
const MAX_SESSIONS = 50;

/** node-opcua's server, with the frame's tokens, and with nodes that are made when they are first asked for. */
export class Server extends ua.OPCUAServer {
  private readonly sessions: Sessions;
  private topology: Topology | undefined;
  private space: Space | undefined;

  constructor(
    private readonly frame: Remote<FrameSide>,
    { host, port, folder }: OpcUaSettings,
  ) {
    const sessions = new Sessions(frame);
    const everywhere = host === "0.0.0.0" || host === "::";
    // As on REST, the token tells who a client is. Its certificate serves the encryption.
    const certificates = (name: string): ua.OPCUACertificateManager =>
      new ua.OPCUACertificateManager({
        rootFolder: join(folder, name),
        automaticallyAcceptUnknownCertificate: name === "server",
      });
    super({
      host,
      port,
      hostname: everywhere ? hostname() : host,
      alternateHostname: host === "127.0.0.1" ? ["localhost"] : [],
      nodesets: [ua.nodesets.standard, ua.nodesets.di, ua.nodesets.irdi, ua.nodesets.padim],
      securityModes: [ua.MessageSecurityMode.SignAndEncrypt],
      securityPolicies: POLICIES,
      serverCertificateManager: certificates("server"),
      userCertificateManager: certificates("users"),
      serverInfo: {
        applicationUri: ua.makeApplicationUrn(hostname(), "Fieldframe"),
        productUri: PRODUCT_URI,
        applicationName: { text: "Fieldframe" },
      },
      buildInfo: {
        productName: "Fieldframe",
        productUri: PRODUCT_URI,
        manufacturerName: "Fieldframe",
        softwareVersion: VERSION,
      },
      serverCapabilities: { maxSessions: MAX_SESSIONS },
      maxConnectionsPerEndpoint: MAX_SESSIONS,
      userManager: {
        isValidUserAsync(_name, token, done) {
          void sessions.admit(this, token).then((admitted) => done(null, admitted));
        },
      },
    });
    this.sessions = sessions;
  }

  async listen(): Promise<number> {
    await this.initialize();
    this.space = new Space(this.engine.addressSpace!);
    this.topology = new Topology(this.space, this.frame, this.sessions);
    await this.topology.update(await this.frame.keys());
    this.sessions.watch((session) => this.engine.closeSession(session.authenticationToken, true, "Forcing"));
    await this.start();
    return this.endpoints[0]!.port;
  }

  async changed(keys: NodeKey[]): Promise<void> {
    await this.topology?.update(keys);
  }

  close(): Promise<void> {
    return this.shutdown(0).catch(ignore);
  }

  override on_request(message: Message, channel: Channel): void {
    const { request } = message;
    const session = this.getSession(request.requestHeader.authenticationToken, true);
    const making = session && session.channel === channel ? this.space?.prepare(request) : undefined;
    if (making) void making.then(() => super.on_request(message, channel)).catch(ignore);
    else super.on_request(message, channel);
  }

  /** Anonymous is for a service without tokens. A user's certificate is no token. */
  protected override isUserAuthorized(...[channel, session, identity, done]: Authorised): void {
    if (channel.securityMode !== ua.MessageSecurityMode.SignAndEncrypt) done(null, false);
    else if (identity instanceof ua.UserNameIdentityToken) super.isUserAuthorized(channel, session, identity, done);
    else void this.sessions.admit(session, undefined).then((admitted) => done(null, admitted));
  }
}
