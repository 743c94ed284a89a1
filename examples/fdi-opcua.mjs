// The FDI methods on each bus of the demo, over OPC UA. Start `fieldframe serve --demo --opcua 4840` first.
import ua from "node-opcua";

const { DataType, MessageSecurityMode, OPCUAClient, SecurityPolicy, UserTokenType, VariantArrayType } = ua;
const [endpoint = "opc.tcp://127.0.0.1:4840", token] = process.argv.slice(2);

const client = OPCUAClient.create({
  securityMode: MessageSecurityMode.SignAndEncrypt,
  securityPolicy: SecurityPolicy.Basic256Sha256,
  connectionStrategy: { maxRetry: 0 },
});
await client.connect(endpoint);
const session = await client.createSession(
  token ? { type: UserTokenType.UserName, userName: "token", password: token } : undefined,
);
const namespace = (await session.readNamespaceArray()).indexOf("urn:fieldframe:model");

/** Takes the types of the arguments from the server, and gives the outputs by name. */
async function fdi(bus, method, ...values) {
  const objectId = `ns=${namespace};s=demo/${bus}/MethodSet`;
  const methodId = `${objectId}/${method}`;
  const { inputArguments, outputArguments } = await session.getArgumentDefinition(methodId);
  const inputs = inputArguments.map(({ dataType, valueRank }, at) => ({
    dataType: DataType[dataType.value],
    arrayType: valueRank > 0 ? VariantArrayType.Array : VariantArrayType.Scalar,
    value: values[at],
  }));
  const result = await session.call({ objectId, methodId, inputArguments: inputs });
  if (!result.statusCode.isGood()) throw new Error(`${method} on ${bus}: ${result.statusCode.name}`);
  const outputs = Object.fromEntries(outputArguments.map(({ name }, at) => [name, result.outputArguments[at].value]));
  if (outputs.ServiceError !== 0) throw new Error(`${method} on ${bus}: ServiceError ${outputs.ServiceError}`);
  return outputs;
}

const ID = Buffer.from("01", "hex");
const NONE = Buffer.alloc(0);
const HOST = Buffer.from([...Array(12).fill(0), 127, 0, 0, 11]);
const BUSES = {
  dp1: { connect: [20], transfer: ["READ", 1, 152, NONE], setAddress: [[126, 22]] },
  pn1: {
    connect: ["cabinet-4", 1, 0xfffe],
    transfer: ["READ", 0, 1, 0xaff0, 0, NONE],
    setAddress: [[[2, 0, 0, 1, 0, 4], [192, 168, 0, 20], "spare", [255, 255, 255, 0], [0, 0, 0, 0]]],
  },
  hse1: {
    connect: [HOST, 0],
    transfer: ["READ", "FT-601", 28, 0, [], 1],
    setAddress: [
      ["CLEARASSIGNMENT", HOST, "", 2],
      ["SETASSIGNMENT", HOST, "FIC-700", 3],
    ],
  },
};

try {
  for (const [bus, { connect, transfer, setAddress }] of Object.entries(BUSES)) {
    const { topologyScanResult } = await fdi(bus, "Scan");
    await fdi(bus, "Connect", ID, ...connect);
    const { REPLY, ReadData } = await fdi(bus, "Transfer", ID, ...transfer);
    await fdi(bus, "Disconnect", ID);
    for (const values of setAddress) await fdi(bus, "SetAddress", ...values);
    console.log(
      `${bus} has ${topologyScanResult.match(/<ConnectionPoint/g).length} connection points, and gave ${Buffer.from(REPLY ?? ReadData).toString("hex")}`,
    );
  }
} finally {
  await session.close();
  await client.disconnect();
}
