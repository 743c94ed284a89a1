// One typed operation for each FDI method, from the signatures that the bridge itself works from.
import { DIRECT_ACCESS, HSE_METHODS, PROFIBUS_METHODS, PROFINET_METHODS } from "../../../schemas/fdi/methods";
import type { FdiSignature, FdiSignatures, FdiType, FdiTypes } from "../../../schemas/fdi/methods";

const FORMS: Record<string, FdiSignatures> = {
  Profibus: PROFIBUS_METHODS,
  Profinet: PROFINET_METHODS,
  Hse: HSE_METHODS,
  Direct: DIRECT_ACCESS,
};
const whole = (maximum: number, minimum = 0): object => ({ type: "integer", minimum, maximum });
const text = (description: string): object => ({ type: "string", description });

const SCHEMAS: Record<FdiType, object> = {
  Boolean: { type: "boolean" },
  Byte: whole(0xff),
  UInt16: whole(0xffff),
  UInt32: whole(0xffff_ffff),
  Int32: whole(2 ** 31 - 1, -(2 ** 31)),
  String: { type: "string" },
  ByteString: text("Hex. An address may also be written as a scan result has it."),
  "Byte[]": text("Hex. An address may also be written as a scan result has it."),
  NodeId: text("The type's name."),
  DateTime: text("ISO 8601, or empty."),
  XmlElement: text("An XML document. /v1/schemas has its XSD."),
};

const DESCRIPTIONS: Record<string, string> = {
  Connect:
    "Opens a communication relation to a device, under an id of the caller's choice. One that is not used for 60 s ends.",
  Disconnect: "Ends a communication relation, and cancels what waits on it.",
  Transfer:
    "Reads or writes one record or object, given as arguments or as `sendData`. On a device's node it is direct access.",
  GetPublishedData: "HSE: the oldest alert that has come since Connect and has not been fetched.",
  SetAddress: "Gives a device a new address, name or PD tag.",
  Scan: "Scans the bus, and answers when that has ended. With a `ServiceId` it answers at once, and ScanNext follows.",
  ScanNext: "What a scan has found so far. `ServiceError` is 1 until it has ended.",
  ResetScan: "Cancels the scan that is running, and forgets the last one.",
  InitDirectAccess: "On a device's node: holds a connection for the transfers that follow.",
  EndDirectAccess: "Gives back the connection of InitDirectAccess.",
  Begin: "Starts %, and answers 1 while it runs.",
  End: "The result of Begin%, or 1 while it runs. A result is told once.",
  Cancel: "Cancels Begin%, and answers -1. If a change has gone to the device already, it answers with its result.",
};

const EXAMPLE: Record<string, unknown> = {
  ...{
    CommunicationRelationId: "01",
    Address: 20,
    OPERATION: "READ",
    SLOT: 1,
    INDEX: 0,
    REQUEST: "",
    OldAddress: 126,
    NewAddress: 22,
  },
  ...{
    ServiceId: 1,
    Context: "",
    InvalidateCache: false,
    REPLY: "000000010001000400010003",
    RESPONSE_CODES: "",
    DelayForNextCall: 0,
  },
  ...{ BlockTag: "", AlarmEventData: "", AlarmEventType: "", TimeStamp: "" },
  topologyScanResult: '<PI:Network xmlns:PI="http://PI/2012/FDI/PROFILE/PROFIBUS"/>',
};

function properties(types: FdiTypes): Record<string, object> {
  return Object.fromEntries(Object.entries(types).map(([name, type]) => [name, SCHEMAS[type]]));
}

function request({ inputs, options }: FdiSignature): object {
  return { type: "object", properties: properties({ ...inputs, ...options }), additionalProperties: false };
}

function response(method: string, { outputs }: FdiSignature): object {
  const always = properties({ ...outputs, ServiceError: "Int32" });
  const scan = {
    ...properties({ DelayForNextCall: "UInt32" }),
    SCAN_LIST: { type: "array", items: { type: "object" } },
  };
  const more = method.startsWith("Scan")
    ? scan
    : method.endsWith("Transfer")
      ? properties({ receiveData: "XmlElement" })
      : {};
  return {
    type: "object",
    properties: { ...more, ...always, error: { $ref: "#/components/schemas/Failure" } },
    required: Object.keys(always),
  };
}

/** By method. It adds the schemas that they refer to. */
export function fdiOperations(schemas: Record<string, object>): [method: string, operation: object][] {
  const methods = new Set(Object.values(FORMS).flatMap((signatures) => Object.keys(signatures)));
  return [...methods].map((method) => {
    const forms = Object.entries(FORMS).filter(([, signatures]) => method in signatures);
    const content = (suffix: string, schemaOf: (signature: FdiSignature) => object, example: object): object => {
      const anyOf = forms.map(([form, signatures]) => {
        schemas[`Fdi${form}${method}${suffix}`] = schemaOf(signatures[method]!);
        return { $ref: `#/components/schemas/Fdi${form}${method}${suffix}` };
      });
      return { "application/json": { schema: { anyOf }, example } };
    };
    const { inputs, outputs } = forms[0]![1][method]!;
    const exampleOf = (types: FdiTypes): object =>
      Object.fromEntries(Object.keys(types).map((name) => [name, EXAMPLE[name]]));
    const [, step = "", name = ""] = /^(Begin|End|Cancel)(.*)/.exec(method) ?? [];
    const result = content("Result", (signature) => response(method, signature), {
      ...exampleOf(outputs),
      ServiceError: 0,
    });
    return [
      method,
      {
        operationId: `Fdi${method}`,
        description: DESCRIPTIONS[method] ?? DESCRIPTIONS[step]!.replace("%", name),
        requestBody: { required: false, content: content("Arguments", request, exampleOf(inputs)) },
        responses: {
          200: {
            description: "`ServiceError` is the value of the profile's table, and `error` has the cause.",
            content: result,
          },
        },
      },
    ];
  });
}
