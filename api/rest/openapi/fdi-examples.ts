import type { FdiModel } from "../../../schemas/fdi/model";
import type { FdiPackage } from "../../../schemas/fdi/packages";
import type { SchemaInfo } from "../../../schemas/files";

export const PACKAGE = "fdix-5f0c1a9be2d4";

export const FDI_EXAMPLES = {
  FdiModel: {
    fdiVersion: "1.3.0",
    node: "dp1-5",
    protocolType: "Profibus_DP",
    communicationProfile: "profibus_dp",
    connectionPointType: "ConnectionPoint_Profibus_DP",
    ConnectionPoint: { Address: 5 },
    properties: { Manufacturer: "Fieldframe demo", Model: "Remote I/O", SerialNumber: "RIO-00417", RevisionCounter: 0 },
    Identification: { Ident_Number: 0xff02, MANUFACTURER_ID: 0xffff, ORDER_ID: "DEMO-RIO-8", IM_VERSION: "0101" },
    DeviceHealth: "NORMAL",
    packages: [],
  } satisfies FdiModel,
  FdiPackage: {
    id: PACKAGE,
    filename: "Fieldframe_demo.Remote_I_O.1.0.0.profibus_dp.fdix",
    packageId: "0b6a3c52-7d14-8e29-8a60-3f5c9d1e7b44",
    packageType: "Device",
    version: "1.0.0",
    fdiVersion: "1.3.0",
    manufacturerName: "Fieldframe demo",
    types: [
      {
        names: ["Remote I/O"],
        interfaces: [{ communicationProfile: "profibus_dp", version: "1.0.0", deviceModel: 0xff02 }],
        revisions: ["2.1.0"],
        deviceTypes: [],
      },
    ],
    signature: "none",
    warnings: [],
  } satisfies FdiPackage,
  SchemaInfo: { name: "fdi-profibus.xsd", path: "/v1/schemas/fdi-profibus.xsd" } satisfies SchemaInfo,
};
