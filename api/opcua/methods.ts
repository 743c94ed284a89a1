import * as ua from "node-opcua";
import type { FdiArguments, FdiResult, FdiSignatures, FdiTypes } from "../../frame/sdk";
import type { Space } from "./space";
import { fromVariant, shapeOf, statusOf, toVariant } from "./values";

export type Call = (context: ua.ISessionContext, method: string, args: FdiArguments) => Promise<FdiResult>;

function declared(types: FdiTypes): ua.ArgumentOptions[] {
  return Object.entries(types).map(([name, type]) => ({ name, ...shapeOf(type) }));
}

export function addMethods(space: Space, parent: ua.UAObject, signatures: FdiSignatures, call: Call): void {
  for (const [name, { inputs, outputs: own }] of Object.entries(signatures)) {
    const outputs: FdiTypes = { ...own, ServiceError: "Int32" };
    const eventType = (type: unknown): ua.NodeId =>
      type ? space.subtype(type as string, ["ua", "BaseEventType"]).nodeId : ua.NodeId.nullNodeId;
    space.own
      .addMethod(parent, {
        ...space.naming(parent, ["own", name]),
        inputArguments: declared(inputs),
        outputArguments: declared(outputs),
      })
      .bindMethod(async (values: ua.Variant[], context: ua.ISessionContext): Promise<ua.CallMethodResultOptions> => {
        try {
          const result = await call(
            context,
            name,
            Object.fromEntries(Object.keys(inputs).map((key, at) => [key, fromVariant(values[at]!)])),
          );
          const outputArguments = Object.entries(outputs).map(([key, type]) =>
            toVariant(type, type === "NodeId" ? eventType(result[key]) : (result[key] ?? "")),
          );
          return { statusCode: ua.StatusCodes.Good, outputArguments };
        } catch (error) {
          return { statusCode: statusOf(error) };
        }
      });
  }
}
