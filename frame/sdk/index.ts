// All that a DTM may know of the frame. It ships as `fieldframe/sdk`.
export type * from "./channel";
export type * from "./context";
export type * from "./description";
export type * from "./dtm";
export * from "./fdi";
export type * from "./importer";
export type * from "./module";
export type * from "./parameters";

export type { Clock } from "../../src/base/clock";
export { FieldframeError, hasCode, type ErrorCode } from "../../src/base/errors";
export { failureOf } from "./failure";

export * from "../../schemas/access";
export * from "../../schemas/communication";
export type * from "../../schemas/configuration";
export type * from "../../schemas/device-type";
export type * from "../../schemas/diagnosis";
export type * from "../../schemas/dtm";
export * from "../../schemas/edge";
export * from "../../schemas/fdi/methods";
export type * from "../../schemas/fdi/model";
export type * from "../../schemas/fdi/packages";
export type * from "../../schemas/hse";
export * from "../../schemas/identification";
export type * from "../../schemas/migration";
export type * from "../../schemas/parameters";
export type * from "../../schemas/process";
export type * from "../../schemas/profinet";
export type * from "../../schemas/profisafe";
export * from "../../schemas/protocols";
export type * from "../../schemas/traffic";
export type * from "../../schemas/transfers";
