import { hexCell, wholeNumber } from "../../frame/sdk";

test("a plug-in's flag takes a decimal or hex number within its range, and nothing else", () => {
  const rack = wholeNumber(16, 1);
  expect(["1", "16", "0x10"].map(rack)).toEqual([1, 16, 16]);
  for (const text of ["0", "17", "", "1.5", "1e1", "-1"]) expect(() => rack(text)).toThrow("from 1 to 16");
});

test("a scan column shows a number in hex, and stays empty without one", () => {
  expect([hexCell(0x97), hexCell(0x97, 6), hexCell(undefined)]).toEqual(["0x0097", "0x000097", undefined]);
});
