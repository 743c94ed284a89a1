// A DTM for what a device definition cannot say: a scaled value in a record with a check byte.
//
//   fieldframe serve --dtm examples/level-switch/dtm.mjs
import { FieldframeError, ProtocolId } from "fieldframe/sdk";

const IDENT_NUMBER = 0xff10;
const RECORD = { slot: 1, index: 10 };
const DELAY = {
  id: "DELAY",
  label: "Switching delay",
  semanticId: "DELAY",
  applicationDomain: "FDT_PROFIBUS_DPV1",
  address: "API0SLOT1INDEX10",
  kind: "configuration",
  writable: true,
  dataType: "FLOAT",
  unit: "s",
  range: { min: 0, max: 60 },
};

const checkByte = (record) => 0xff ^ record[0] ^ record[1];
const describe = (ids) => [DELAY].filter(({ id }) => ids?.includes(id) ?? true);

/** The frame checks values, stores, compares and reads back. The DTM only gets bytes to and from the device. */
function openDevice(context, { address = context.node.address }) {
  async function transact(protocolId, request) {
    const channel = await context.channel();
    const { communicationReference } = await channel.connect({ protocolId, busAddress: address });
    try {
      return Buffer.from((await channel.transact(communicationReference, request)).communicationData ?? "", "hex");
    } finally {
      await channel.disconnect(communicationReference);
    }
  }
  return {
    identify: async () => ({
      identNumber: (await transact(ProtocolId.DPV0, { service: "ReadDiagnosisData" })).readUInt16BE(4),
    }),
    describe: async (ids) => describe(ids),
    layout: () => null,
    async read() {
      const record = await transact(ProtocolId.DPV1, { service: "Read", ...RECORD });
      if (record[2] !== checkByte(record)) throw new FieldframeError("wire.malformed", "The check byte is wrong.");
      return new Map([[DELAY.id, { value: record.readUInt16BE(0) / 10 }]]);
    },
    order: (changes) => changes.map(({ id }) => ({ ids: [id] })),
    async write(settings) {
      const record = Buffer.alloc(3);
      record.writeUInt16BE(Math.round(10 * settings.get(DELAY.id).value));
      record[2] = checkByte(record);
      await transact(ProtocolId.DPV1, { service: "Write", ...RECORD, communicationData: record.toString("hex") });
    },
    close: async () => undefined,
  };
}

/** @type {import("fieldframe/sdk").DtmModule} */
export default {
  dtms: [
    {
      info: {
        id: "example-level-switch",
        name: "Level switch",
        vendor: "Fieldframe demo",
        version: "1.0.0",
        category: "device",
        requiredProtocols: [ProtocolId.DPV1],
        supportedProtocols: [],
        descriptionFormats: [],
        services: ["describeParameters", "openDevice"],
        dataSetVersion: 1,
      },
      identifications: () => [
        {
          protocol: "profibus",
          supportLevel: "specificSupport",
          expressions: { identNumber: { value: IDENT_NUMBER } },
        },
      ],
      initNew: () => ({ dataSet: {} }),
      present: () => ({}),
      load: (context) => ({
        describeParameters: (_layout, ids) => describe(ids),
        openDevice: (options) => openDevice(context, options),
      }),
    },
  ],
};
