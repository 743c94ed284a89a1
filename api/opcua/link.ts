export type { Remote } from "../../src/base/rpc";
