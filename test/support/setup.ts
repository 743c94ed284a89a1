import fc from "fast-check";
import { cleanUp } from "./cleanup";

fc.configureGlobal({ seed: 62453, numRuns: 200 });

afterEach(cleanUp);

// A Buffer and a Uint8Array with the same bytes are the same to us.
expect.addEqualityTesters([
  (a, b) => (a?.BYTES_PER_ELEMENT === 1 && b?.BYTES_PER_ELEMENT === 1 ? Buffer.compare(a, b) === 0 : undefined),
]);
