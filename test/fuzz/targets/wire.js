// The decoders of what comes over a bus, each by itself.
const { EventEmitter } = require("node:events");
const mutations = require("../mutations");
const { demoFiles, ownFile, tour } = require("../plant");
const { unlessRefused } = require("../verdict");

const src = (path) => require(`../../../dist/src/${path}`);
const { concat, Reader, u32 } = src("base/bytes");
const { Framer } = src("profibus/fdl/framer");
const { decodeTelegram } = src("profibus/fdl/telegram");
const { Observer } = src("profibus/monitor/observer");
const { Narrator } = src("profibus/monitor/words");
const { recordingHeader, recordingLine, RecordingReader } = src("profibus/monitor/recording");
const { decodeEthernet, decodeUdp } = src("profinet/net/packets");
const { decodeArguments, decodeRpc } = src("profinet/rpc/packet");
const { decodeMessages, MessageStream } = src("hse/wire/message");

const RECORD_HEADER = 64;

/** The hex strings of a test file. `20*26` is the byte 20, 26 times. */
function hexIn(path) {
  return [...String(ownFile(`test/${path}`)).matchAll(/"([\da-f *]{4,})"/gi)].map(([, hex]) =>
    Buffer.from(hex.replace(/(..)\*(\d+)/g, (_, byte, count) => byte.repeat(count)).replaceAll(" ", ""), "hex"),
  );
}

const distinct = (all) => [
  ...new Map(all.map((bytes) => [Buffer.from(bytes).toString("hex"), Buffer.from(bytes)])).values(),
];
const inner = (all, decode) => all.flatMap((bytes) => unlessRefused(() => decode(bytes)) ?? []);

/** By bus: its frames, and what is in them, layer by layer. */
const POOLS = {
  async dp() {
    const { line, bmcps } = await tour();
    const tests = [
      "support/golden.ts",
      ...["codecs", "diagnosis", "profisafe"].map((name) => `profibus/${name}.test.ts`),
    ];
    const frames = distinct([...line, ...tests.flatMap(hexIn)]);
    const units = inner(frames, (bytes) => decodeTelegram(bytes).data);
    const records = units.filter(([code]) => code === 0x5e || code === 0x5f).map((pdu) => pdu.subarray(4));
    return [...frames, ...units, ...records, ...bmcps];
  },
  async pa() {
    const header = Buffer.from("000000010001001e00010003", "hex");
    return (await POOLS.dp()).flatMap((bytes) => [bytes, Buffer.concat([header, bytes])]);
  },
  async hart() {
    const frames = inner(await POOLS.dp(), (bytes) => src("hart/tunnel").decodeTunnelResponse(bytes).frame);
    const requests = frames.map((frame) =>
      src("hart/tunnel").encodeTunnelRequest({ ...frame, type: 2, command: 0, data: [] }),
    );
    return [...(await POOLS.dp()), ...requests, ...frames.map(({ data }) => data.subarray(2))];
  },
  async pn() {
    const frames = [...(await tour()).replies.pn, ...hexIn("profinet/golden.ts"), ...hexIn("profinet/wire.test.ts")];
    const payloads = inner(frames, (bytes) => decodeEthernet(bytes).payload);
    const datagrams = inner(payloads, (bytes) => decodeUdp(bytes)?.data);
    const blocks = inner([...frames, ...datagrams], (bytes) => decodeArguments(decodeRpc(bytes)).blocks);
    const records = blocks.map((bytes) => bytes.subarray(RECORD_HEADER));
    const streamed = frames.map((bytes) => concat(u32(bytes.length), bytes));
    return [frames, streamed, payloads, datagrams, blocks, records].flat();
  },
  async hse() {
    const messages = [...(await tour()).replies.hse, ...hexIn("hse/golden.ts"), ...hexIn("hse/wire.test.ts")];
    return [...messages, ...inner(messages, (bytes) => decodeMessages(bytes).map(({ body }) => body))];
  },
};

/** Each decoder is given every input, and brings as seeds some of the pool's that it accepts. */
function decoders(pool, list, mutate = mutations.bytes) {
  return {
    runs: 4000,
    async open() {
      const [all, steps] = [distinct(await POOLS[pool]()).filter(({ length }) => length > 0), list()];
      const seeds = steps.flatMap((step) => {
        const own = all.filter((bytes) => unlessRefused(() => step(bytes)) !== undefined);
        if (own.length === 0) throw new Error(`No seed is accepted by ${step}`);
        return Array.from({ length: 200 }, (_, at) => own[Math.floor((at * own.length) / 200)]);
      });
      const run = (input) =>
        steps.map((step) => unlessRefused(() => step(input))).find((result) => result !== undefined);
      return { seeds, mutate, run };
    },
  };
}

function mutateTraffic(input, random, seeds) {
  const framer = new Framer();
  const heard = [...framer.push(input), ...(random.oneIn(4) ? framer.push(random.pick(seeds)) : [])];
  return Buffer.concat(
    heard.slice(-80).map(({ bytes }) => (random.oneIn(5) ? mutations.telegram(bytes, random) : bytes)),
  );
}

async function traffic() {
  const line = (await tour()).line.filter(({ length }) => length !== 3 && length !== 6);
  const stretches = Array.from({ length: line.length / 30 }, (_, at) => line.slice(30 * at, 30 * at + 40));
  const golden = hexIn("support/golden.ts");
  return [...stretches, ...stretches.map((_, at) => golden.slice(at % golden.length))];
}

/** As a stream hands it over: in pieces, whose sizes follow from the input. */
function* chunks(input) {
  for (let at = 0; at < input.length;) yield input.subarray(at, (at += 1 + ((input[at] + at) % 40)));
}

function listen(input) {
  const [framer, observer, narrator] = [new Framer(), new Observer(), new Narrator()];
  const heard = [...[...chunks(input)].flatMap((chunk) => framer.push(chunk)), ...framer.flush()];
  if (!Buffer.concat(heard.map(({ bytes }) => bytes)).equals(input)) throw new Error("The framer has lost bytes.");
  let nowUs = 0;
  // A monitor has nobody to refuse, so here any throw is a crash.
  try {
    for (const each of heard) {
      observer.hear(each, (nowUs += 1000));
      narrator.describe(each.telegram, each.bytes.length);
    }
    observer.takeNews(nowUs);
    return observer.list(nowUs, true).stations[0];
  } catch (cause) {
    throw new Error("The monitor has thrown.", { cause });
  }
}

function diagnosisDecoders() {
  const { decodeSlaveDiag } = src("profibus/dp/slave-diag");
  const { describeAlarm, describeDiagnosis, describePaDiagnosis } = src("profibus/diagnosis/describe");
  const { asDpv1Block } = src("profibus/dp/diag-blocks");
  const { configure } = src("profibus/config/build");
  const gsds = demoFiles(/0[23]\.gsd$/).map((bytes) => src("profibus/gsd/parse").parseGsd(String(bytes)));
  const known = gsds.map((gsd) => ({ gsd, modules: configure(gsd, { modules: [{ index: 1 }] }).modules }));
  return [{}, ...known].flatMap((context) => [
    (bytes) => describeDiagnosis(decodeSlaveDiag(bytes), context),
    (bytes) => asDpv1Block(bytes) && describeAlarm(asDpv1Block(bytes), context),
    (bytes) => describePaDiagnosis(bytes, context.gsd)[0],
  ]);
}

function bmcpDecoders() {
  const { decodeBmcp, encodeBmcp } = src("profibus/config/bmcp");
  const { recoverConfiguration } = src("profibus/config/recover");
  const gsds = demoFiles(/0[123]\.gsd$/).map((bytes) => src("profibus/gsd/parse").parseGsd(String(bytes)));
  return [
    (bytes) => encodeBmcp(decodeBmcp(bytes)),
    ...gsds.map((gsd) => (bytes) => recoverConfiguration(gsd, decodeBmcp(bytes))),
  ];
}

function driveDecoders() {
  const { decodeResponse, errorOf, isReadRequest } = src("profidrive/pdu");
  const answering = (bytes, values) => ({ reference: bytes[0], addresses: Array(bytes[3] || 1).fill({}), values });
  return [
    (bytes) => decodeResponse(answering(bytes), bytes).map(errorOf),
    (bytes) => decodeResponse(answering(bytes, []), bytes).map(errorOf),
    (bytes) => isReadRequest(bytes) || undefined,
    src("profidrive/description").decodeDescription,
  ];
}

function paDecoders() {
  const { decodeDirectory, decodeDirectoryHeader } = src("profibus/pa/directory");
  const header = { objectCount: 1, entryCount: 30, firstListEntry: 1, listEntryCount: 3 };
  return [
    (bytes) => decodeDirectoryHeader(bytes) && decodeDirectory(decodeDirectoryHeader(bytes), [bytes.subarray(12)]),
    (bytes) => decodeDirectory(header, [bytes]),
    src("profibus/pa/block").decodeBlockObject,
    src("profibus/pa/modules").functionBlockOf,
  ];
}

function rpcDecoders() {
  const { responderOf, takeRecordHeader } = src("profinet/rpc/blocks");
  const { Reassembly } = src("profinet/rpc/reassembly");
  let reassembly;
  return [
    (bytes) => src("profinet/rpc/status").describeStatus(decodeArguments(decodeRpc(bytes)).first),
    (bytes) => {
      const whole = (reassembly ??= new Reassembly()).add(decodeRpc(bytes));
      if (whole?.flags & src("profinet/rpc/packet").Flag.fragment) reassembly = undefined;
      return whole;
    },
    (bytes) => takeRecordHeader(new Reader(bytes, "The record")),
    responderOf,
  ];
}

function streamedFrames(bytes) {
  const [socket, frames] = [Object.assign(new EventEmitter(), { setNoDelay: () => socket, destroy() {} }), []];
  src("profinet/net/frame-link").streamFrames(socket, (frame) => frames.push(frame));
  for (const chunk of chunks(bytes)) socket.emit("data", chunk);
  return frames[0];
}

function hseMessages(bytes) {
  const stream = new MessageStream();
  return [...chunks(bytes)].flatMap((chunk) => stream.push(chunk))[0];
}

function hseBlockDecoders() {
  const { blockIndices, decodeBlock, directoryShape, elementsOf } = src("hse/blocks/directory");
  return [
    (bytes) => decodeBlock(1, bytes),
    (bytes) => directoryShape(bytes) && blockIndices(elementsOf(bytes, directoryShape(bytes).width)),
    src("hse/blocks/alerts").decodeAlert,
  ];
}

const exported = (path, ...names) => names.map((name) => src(path)[name]);

module.exports = {
  telegram: decoders("dp", () => [decodeTelegram], mutations.telegram),
  monitor: {
    runs: 4000,
    open: async () => ({
      seeds: (await traffic()).map((all) => Buffer.concat(all)),
      mutate: mutateTraffic,
      run: listen,
    }),
  },
  recording: {
    runs: 1000,
    open: async () => ({
      seeds: (await traffic()).map((all) => {
        const lines = all.map((bytes, at) => recordingLine({ atUs: 1000 * at, bytes }));
        return Buffer.from([recordingHeader(500_000, new Date(0)), ...lines, ""].join("\n"));
      }),
      mutate: mutations.text,
      run(input) {
        const reader = new RecordingReader();
        const taken = String(input)
          .split("\n")
          .map((line) => reader.take(line));
        reader.end();
        return taken;
      },
    }),
  },
  diagnosis: decoders("dp", diagnosisDecoders),
  "set-prm": decoders("dp", () => exported("profibus/dp/set-prm", "decodeSetPrm")),
  identifiers: decoders("dp", () => exported("profibus/dp/identifiers", "decodeIdentifiers", "ioLengths")),
  bmcp: decoders("dp", bmcpDecoders, (input, random, seeds) => {
    const bytes = mutations.bytes(input, random, seeds);
    if (bytes.length > 1 && !random.oneIn(10)) bytes.writeUInt16BE(bytes.length);
    return bytes;
  }),
  dpv1: decoders("dp", () => [
    ...["read", "write"].map(
      (service) => (bytes) =>
        src("profibus/dpv1/pdu").decodeRecordReply({ service, slot: bytes[1], index: bytes[2] }, bytes),
    ),
    ...exported("profibus/dpv1/pdu", "decodeInitiateReply", "decodeResourceManagerReply", "describeAbort"),
    ...exported("profibus/dpv1/error-codes", "describeDpv1Error"),
  ]),
  im: decoders("dp", () => exported("profibus/dpv1/im", "decodeIm0", "decodeIm1", "decodePaIm0")),
  pa: decoders("pa", paDecoders),
  profisafe: {
    runs: 4000,
    open() {
      const { checkIndividualParameters, splitIndividualParameters } = src("profibus/profisafe/individual-parameters");
      const sets = (data) =>
        Buffer.concat(splitIndividualParameters({ sourceAddress: 1, destinationAddress: 2, identNumber: 3, data }, 32));
      const cut = (bytes) =>
        Array.from({ length: Math.ceil(bytes.length / 32) }, (_, at) => bytes.subarray(32 * at, 32 * at + 32));
      return {
        seeds: [1, 20, 100].map((length) => sets(Buffer.alloc(length, 7))),
        mutate: (input, random) =>
          random.oneIn(3) ? sets(random.bytes(random.below(200))) : mutations.bytes(input, random),
        run: (input) => checkIndividualParameters(cut(input)),
      };
    },
  },
  hart: decoders("hart", () => [
    (bytes) => {
      const { frame, error } = src("hart/tunnel").decodeTunnelResponse(bytes);
      return error ? src("hart/tunnel").describeTunnelError(error) : frame;
    },
    (bytes) => src("hart/tunnel").isReadRequest(bytes) || undefined,
    ...exported("hart/tunnel", "decodeDirectory"),
    ...exported("hart/commands", "decodeIdentity"),
    ...exported("hart/packed", "unpack"),
  ]),
  profidrive: decoders("dp", driveDecoders),
  ethernet: decoders("pn", () => [(bytes) => decodeUdp(decodeEthernet(bytes).payload), decodeUdp, streamedFrames]),
  dcp: decoders("pn", () => [
    (bytes) => {
      const pdu = src("profinet/dcp/pdu").decodeDcp(bytes);
      if (pdu) unlessRefused(() => src("profinet/dcp/blocks").refusalsIn(pdu.blocks));
      return pdu && src("profinet/dcp/blocks").deviceOf("02:00:00:00:00:01", pdu.blocks);
    },
  ]),
  rpc: decoders("pn", rpcDecoders),
  "profinet-records": decoders("pn", () => [
    ...exported("profinet/records/identification", "decodeApis", "decodeImFilter", "decodeIm0", "countConnections"),
    (bytes) => src("profinet/records/identification").decodeRealIdentification(bytes, 0),
    ...exported("profinet/records/diagnosis", "decodeDiagnosis"),
    ...exported("profinet/records/ports", "decodePorts"),
  ]),
  "hse-messages": decoders("hse", () => [
    decodeMessages,
    hseMessages,
    ...exported("hse/wire/sm", "decodeSession", "decodeIdentity", "decodeSelectors"),
    ...exported("hse/wire/fms", "decodeEvent"),
  ]),
  "hse-blocks": decoders("hse", hseBlockDecoders),
};
