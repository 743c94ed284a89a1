import { FieldframeError } from "../../src/base/errors";
import { failureOf, type FdiProfile, type FdiResult } from "../sdk";

export const CANCELLED = -1;
export const RUNNING = 1;
/** In ms. About one request to a slow device. */
export const DELAY_FOR_NEXT_CALL = 20;

/** These are about the frame or the caller's rights, and stay errors of the request. */
const NO_SERVICE_ERROR =
  /^(access\.(denied|unauthenticated)|limit\.|store\.|frame\.|node\.|project\.|dtm\.(?!timeout))/;

type Table = [pattern: RegExp, value: number][];

const NETWORK: Table = [
  [/^port\.unset/, -3],
  [/^(port|line)\./, -4],
];

/** By error code, what the tables of all three profiles have in common. The first that fits is taken. */
const TABLES: Partial<Record<string, Table>> = {
  Connect: [
    [/^(address\.invalid|station\.ambiguous)/, -4],
    [/^(?!request\.|hex\.)/, -3],
  ],
  Transfer: [
    [/^(request|value|hex|parameter|service)\.|^station\.refused/, -5],
    // After -3, nothing has been written. So a write that may have arrived is told apart.
    [/^(wire\.|write\.|dtm\.timeout)/, -6],
    [/./, -3],
  ],
  GetPublishedData: [[/./, -4]],
  SetAddress: [
    ...NETWORK,
    [/^station\.silent/, -5],
    [/^(address\.inUse|station\.ambiguous|wire\.framing)/, -6],
    [/^address\.invalid/, -8],
    [/^access\.forceRequired/, -10],
    [/^(?!request\.)/, -7],
  ],
  // IEC 62769-7 was not at hand, so these follow SetAddress.
  Scan: [...NETWORK, [/^job\./, CANCELLED], [/./, -4]],
};

/** Throws again what no table has a value for. */
export function failedWith(profile: FdiProfile, method: string, error: unknown): FdiResult {
  if (!(error instanceof FieldframeError)) throw error;
  const { code, details } = error;
  const stated = details.serviceError as number | undefined;
  if (stated === undefined && NO_SERVICE_ERROR.test(code)) throw error;
  const value =
    stated ?? profile.serviceError?.(method, error) ?? TABLES[method]?.find(([pattern]) => pattern.test(code))?.[1];
  if (value === undefined) throw error;
  return { ServiceError: value, error: failureOf(error) };
}

export function cancelled(): FieldframeError {
  return new FieldframeError("job.cancelled", "The caller has cancelled it. Nothing was changed.", {
    serviceError: CANCELLED,
  });
}
