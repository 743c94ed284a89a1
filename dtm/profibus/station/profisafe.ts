import type { Dtm } from "../../../frame/sdk";
import { fromHex, toHex } from "../../../src/base/bytes";
import { fields, integer, validate } from "../../../src/base/validate";
import * as sets from "../../../src/profibus/profisafe/individual-parameters";

const numbers = fields({
  sourceAddress: integer(1, 0xfffe),
  destinationAddress: integer(1, 0xfffe),
  identNumber: integer(0, 0xffffffff),
  dataSetLength: integer(sets.MIN_DATA_SET_LENGTH, sets.MAX_DATA_SET_LENGTH),
});

/** The PROFIsafe services only compute. Sending the data sets is a record write like any other. */
export const profisafeServices: Required<Pick<Dtm, "splitIndividualParameters" | "checkIndividualParameters">> = {
  splitIndividualParameters({ data, dataSetLength = sets.MAX_DATA_SET_LENGTH, ...header }) {
    validate(numbers, { ...header, dataSetLength }, "value.invalid", "The parameter set");
    return { dataSets: sets.splitIndividualParameters({ ...header, data: fromHex(data) }, dataSetLength).map(toHex) };
  },
  checkIndividualParameters({ dataSets }) {
    const set = sets.checkIndividualParameters(dataSets.map((dataSet) => fromHex(dataSet, "A data set")));
    return { ...set, data: toHex(set.data) };
  },
};
