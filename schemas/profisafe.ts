/** A PROFIsafe individual parameter set (IEC 62453-303-1, 13.3). */
export interface IndividualParameterSet {
  sourceAddress: number;
  destinationAddress: number;
  /** Tells this set from the device's others. */
  identNumber: number;
  data: string;
}

export interface IndividualParameterSplit extends IndividualParameterSet {
  /** The bytes of one data set with its CRC: 244 if left out. 40 is advised for PA. */
  dataSetLength?: number;
}

export interface IndividualParameterDataSets {
  dataSets: string[];
}
