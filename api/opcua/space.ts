import * as ua from "node-opcua";
import type { ParameterValue } from "../../frame/sdk";
import { fromVariant, shapeOf, statusOf, toVariant, type ValueType } from "./values";

export type Name = [namespace: "own" | "di" | "paDim" | "ua", name: string];

export interface Reading {
  value?: unknown;
  statusCode?: ua.StatusCode;
}

export interface VariableOptions {
  type: ValueType;
  /** Where it is not the built-in one. */
  dataType?: ua.NodeId;
  typeDefinition?: ua.NodeId;
  isProperty?: boolean;
  description?: string;
  read(): Promise<Reading> | Reading;
  write?: (context: ua.ISessionContext, value: ParameterValue) => Promise<void>;
}

interface Lazy {
  /** False if it has to be tried again. */
  fill(): Promise<boolean> | boolean;
  filling?: Promise<void>;
  notBefore: number;
}

const NAMESPACE = "urn:fieldframe:model";
/** Each sample is a request on a bus. */
const MIN_SAMPLING_MS = 500;
const RETRY_MS = 10_000;

/**
 * The address space. A node's id is the path of its browse names from its device, so a request tells which objects it
 * needs filled. Ten thousand devices thus cost little, and no device is asked until a client wants to know.
 */
export class Space {
  readonly own: ua.Namespace;
  readonly indices: Record<Name[0], number>;
  private readonly lazy = new Map<string, Lazy>();

  constructor(readonly addressSpace: ua.AddressSpace) {
    this.own = addressSpace.registerNamespace(NAMESPACE);
    const index = (name: string): number => addressSpace.getNamespaceIndex(`http://opcfoundation.org/UA/${name}/`);
    this.indices = { own: this.own.index, di: index("DI"), paDim: index("PADIM"), ua: 0 };
  }

  find(path: string): ua.BaseNode | undefined {
    return this.addressSpace.findNode(this.idOf(path)) ?? undefined;
  }

  type([namespace, name]: Name): ua.UAObjectType {
    return this.addressSpace.findObjectType(name, this.indices[namespace])!;
  }

  /** A type of Fieldframe's own namespace, which is made when it is first needed. */
  subtype(browseName: string, base: Name): ua.UAObjectType {
    return (
      this.own.findObjectType(browseName) ??
      this.own.addObjectType({ browseName, nodeId: this.idOf(`/${browseName}`), subtypeOf: this.type(base) })
    );
  }

  /** The id and the names for a child, or with a path, for a node that starts one. */
  naming(
    parent: ua.BaseNode | undefined,
    [namespace, name]: Name,
    path = parent ? `${String(parent.nodeId.value)}/${name}` : name,
  ): { nodeId: ua.NodeId; browseName: ua.QualifiedName; displayName: ua.LocalizedTextLike } {
    return {
      nodeId: this.idOf(path),
      browseName: new ua.QualifiedName({ namespaceIndex: this.indices[namespace], name }),
      displayName: { text: name },
    };
  }

  object(parent: ua.BaseNode, name: Name, typeDefinition?: ua.UAObjectType): ua.UAObject {
    const naming = this.naming(parent, name);
    return (
      (this.addressSpace.findNode(naming.nodeId) as ua.UAObject | null) ??
      this.own.addObject({ ...naming, componentOf: parent, typeDefinition })
    );
  }

  variable(parent: ua.BaseNode, name: Name, options: VariableOptions): ua.UAVariable {
    const { type, isProperty, description, typeDefinition, write } = options;
    const naming = this.naming(parent, name);
    const known = this.addressSpace.findNode(naming.nodeId);
    if (known) return known as ua.UAVariable;
    const { dataType, valueRank } = shapeOf(type);
    const level = write ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const variable = this.own.addVariable({
      ...naming,
      [isProperty ? "propertyOf" : "componentOf"]: parent,
      description: description === undefined ? undefined : { text: description },
      typeDefinition,
      dataType: options.dataType ?? dataType,
      valueRank,
      accessLevel: level,
      userAccessLevel: level,
      minimumSamplingInterval: MIN_SAMPLING_MS,
      value: {
        refreshFunc: (done: ua.CallbackT<ua.DataValue>) => void dataValue(options).then((value) => done(null, value)),
      },
    });
    if (write) bindWrite(variable, type, write);
    return variable;
  }

  onDemand({ nodeId }: ua.BaseNode, fill: Lazy["fill"]): void {
    this.lazy.set(String(nodeId.value), { fill, notBefore: 0 });
  }

  remove(path: string): void {
    const node = this.find(path);
    if (!node) return;
    this.lazy.delete(path);
    // node-opcua would delete a node twice that is both a child and in a group.
    for (const reference of node.findReferences("Organizes", true)) node.removeReference(reference);
    const children = node.getAggregates().toSorted((a, b) => a.nodeClass - b.nodeClass);
    for (const { nodeId } of children) this.remove(String(nodeId.value));
    this.addressSpace.deleteNode(node);
  }

  /** Fills what a request is about. Nothing, and no delay, if that has been done. */
  prepare(request: ua.Request): Promise<void> | undefined {
    const paths = [...new Set(this.pathsOf(request).flatMap(prefixes))];
    if (!paths.some((path) => (this.lazy.get(path)?.notBefore ?? Infinity) <= Date.now())) return undefined;
    const deepest = paths.filter((path) => path.split("/").length > 2);
    return Promise.all(paths.map((path) => this.fill(path)))
      .then(() => Promise.all(deepest.map((path) => this.fill(path))))
      .then(() => undefined);
  }

  private async fill(path: string): Promise<void> {
    const lazy = this.lazy.get(path);
    if (!lazy || lazy.notBefore > Date.now()) return;
    await (lazy.filling ??= (async () => lazy.fill())()
      .catch(() => false)
      .then((complete) => {
        if (complete && this.lazy.get(path) === lazy) this.lazy.delete(path);
        Object.assign(lazy, { filling: undefined, notBefore: Date.now() + RETRY_MS });
      }));
  }

  /** Each ends with a slash if the node's own children are wanted too. */
  private pathsOf(request: ua.Request): string[] {
    const own = (ids: ua.NodeId[] | undefined, end = ""): string[] =>
      (ids ?? []).filter(({ namespace }) => namespace === this.own.index).map(({ value }) => String(value) + end);
    const idsOf = (items: { nodeId: ua.NodeId }[] | null): ua.NodeId[] | undefined =>
      items?.map(({ nodeId }) => nodeId);
    if (request instanceof ua.BrowseRequest) return own(idsOf(request.nodesToBrowse), "/");
    if (request instanceof ua.ReadRequest) return own(idsOf(request.nodesToRead));
    if (request instanceof ua.WriteRequest) return own(idsOf(request.nodesToWrite));
    if (request instanceof ua.CallRequest) return own(request.methodsToCall?.map(({ methodId }) => methodId));
    if (request instanceof ua.CreateMonitoredItemsRequest)
      return own(request.itemsToCreate?.map(({ itemToMonitor }) => itemToMonitor.nodeId));
    if (!(request instanceof ua.TranslateBrowsePathsToNodeIdsRequest)) return [];
    return (request.browsePaths ?? []).map(({ startingNode, relativePath }) => {
      const names = [
        ...own([startingNode]),
        ...(relativePath.elements ?? []).map(({ targetName }) => targetName.name ?? ""),
      ];
      return names.slice(names.findIndex((name) => name.includes("/"))).join("/");
    });
  }

  private idOf(path: string): ua.NodeId {
    return new ua.NodeId(ua.NodeIdType.STRING, path, this.own.index);
  }
}

/** Objects that are filled on demand are a device, and those right below it. */
function prefixes(path: string): string[] {
  const parts = path.split("/", 4);
  return [2, 3].filter((length) => length < parts.length).map((length) => parts.slice(0, length).join("/"));
}

async function dataValue(options: VariableOptions): Promise<ua.DataValue> {
  const stamped = (fields: ua.DataValueOptions): ua.DataValue =>
    new ua.DataValue({ ...fields, sourceTimestamp: new Date(), serverTimestamp: new Date() });
  try {
    const { value, statusCode = value === undefined ? ua.StatusCodes.BadNoData : ua.StatusCodes.Good } =
      await options.read();
    return stamped({
      statusCode,
      value: value === undefined || statusCode.isBad() ? undefined : toVariant(options.type, value),
    });
  } catch (error) {
    return stamped({ statusCode: statusOf(error) });
  }
}

/** node-opcua's own setter gets neither the session nor the index range, and would pass a part off as the whole. */
function bindWrite(variable: ua.UAVariable, type: ValueType, write: NonNullable<VariableOptions["write"]>): void {
  const { dataType, valueRank } = shapeOf(type);
  const outcome = async (
    context: ua.ISessionContext,
    { value, statusCode }: ua.DataValue,
    range: ua.NumericRange | null,
  ): Promise<ua.StatusCode> => {
    if ((range && !range.isEmpty()) || !statusCode.isGood()) return ua.StatusCodes.BadWriteNotSupported;
    const fits =
      value.dataType === dataType &&
      value.arrayType === (valueRank > 0 ? ua.VariantArrayType.Array : ua.VariantArrayType.Scalar);
    return fits
      ? write(context, fromVariant(value)).then(() => ua.StatusCodes.Good, statusOf)
      : ua.StatusCodes.BadTypeMismatch;
  };
  const writeValue = (...[context, value, range, done]: [...Parameters<typeof outcome>, ua.StatusCodeCallback]): void =>
    void outcome(context, value, range).then((status) => done(null, status));
  Object.assign(variable, { writeValue });
}
