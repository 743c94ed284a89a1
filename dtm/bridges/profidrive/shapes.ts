import { FieldframeError } from "../../../src/base/errors";
import { decodeDescription, DESCRIPTION_LENGTH, type ParameterDescription } from "../../../src/profidrive/description";
import { describeDriveError, DriveError } from "../../../src/profidrive/errors";
import { Attribute, errorOf, type ValueBlock } from "../../../src/profidrive/pdu";
import type { DriveClient, Wanted } from "./client";
import { isString, isTyped, parseName, Pnu, type Shape } from "./parameters";

/** The profile has 5 elements, and a sixth since version 4. */
const IDENTIFICATION_ELEMENTS = [6, 5];
const ABSENT: number[] = [DriveError.noParameter, DriveError.badSubindex, DriveError.noArray, DriveError.badAddress];

export function driveRefusal(id: string, error: number): FieldframeError {
  return new FieldframeError("station.refused", `The drive refused ${id}: ${describeDriveError(error)}.`, {
    id,
    driveError: error,
  });
}

export function isAbsent(error: number): boolean {
  return ABSENT.includes(error);
}

/** Learns each parameter's shape from its description, or else from its value. One that the drive lacks is left out. */
export async function learnShapes(client: DriveClient, ids: readonly string[]): Promise<Map<string, Shape>> {
  const wanted = (id: string, attribute: number, elements: number, bytes: number): Wanted => {
    const { driveObject, pnu, subindex = 0 } = parseName(id)!;
    return { driveObject, pnu, attribute, elements, bytes, subindex: attribute === Attribute.value ? subindex : 0 };
  };
  const blocks = await client.read(ids.map((id) => wanted(id, Attribute.description, 0, DESCRIPTION_LENGTH)));
  const shapes = new Map<string, Shape>();
  let open = ids.flatMap((id, at) => {
    const description = descriptionIn(blocks[at]!);
    const { pnu, subindex } = parseName(id)!;
    const element = subindex !== undefined;
    if (description && element && !(description.array && subindex < description.elements)) return [];
    if (description && isTyped(description.dataType)) {
      shapes.set(id, described(description, description.dataType, element));
      return [];
    }
    const tries =
      element || description?.array ? [1] : pnu === Pnu.identification ? [...IDENTIFICATION_ELEMENTS, 0] : [0, 1];
    return [{ id, description, element, tries }];
  });
  while (open.length > 0) {
    const values = await client.read(
      open.map(({ id, tries }) => wanted(id, Attribute.value, tries[0]!, 4 * (tries[0]! || 1))),
    );
    open = open.flatMap((each, at) => {
      const { id, description, element, tries } = each;
      const { format, count } = values[at]!;
      const error = errorOf(values[at]!);
      if (error === undefined && isTyped(format) && count > 0) {
        shapes.set(
          id,
          description
            ? described(description, format, element)
            : { format, count, array: count > 1 && !isString(format) },
        );
      }
      if (error !== undefined && !isAbsent(error)) throw driveRefusal(id, error);
      return error === undefined || error === DriveError.noParameter || tries.length === 1
        ? []
        : [{ ...each, tries: tries.slice(1) }];
    });
  }
  return shapes;
}

/** Drives without descriptions refuse in many ways, so any error means only that there is none. */
function descriptionIn(block: ValueBlock): ParameterDescription | undefined {
  return errorOf(block) === undefined && block.data.length >= DESCRIPTION_LENGTH
    ? decodeDescription(block.data)
    : undefined;
}

function described(description: ParameterDescription, format: number, element: boolean): Shape {
  const { readOnly, resetOnly, name, limits, elements } = description;
  const array = description.array && !element && !isString(format);
  const access = readOnly ? "readOnly" : resetOnly ? "resetOnly" : "writable";
  return { format, count: array || isString(format) ? Math.max(1, elements) : 1, array, access, name, limits };
}
