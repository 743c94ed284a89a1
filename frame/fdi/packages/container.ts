// The Open Packaging Conventions (ISO/IEC 29500-2), as far as FDI uses them.
import { posix } from "node:path";
import { about, FieldframeError } from "../../../src/base/errors";
import { decodeXml, elementsAt, parseXml, type XmlElement } from "../../../src/base/xml";
import { element, writeXml } from "../../../src/base/xml-writer";

export interface Relationship {
  id: string;
  type: string;
  /** The name of a part, from the package's root. */
  target: string;
}

export interface Part {
  name: string;
  contentType: string;
  bytes: Uint8Array;
  /** Each relationship that leads to it: from the package, or with `from`, from that part. */
  relationship: Pick<Relationship, "id" | "type"> & { from?: string };
}

const CONTENT_TYPES = "[Content_Types].xml";
const NAMESPACE = "http://schemas.openxmlformats.org/package/2006/";
const MAX_XML_MB = 4;

export function invalidPackage(message: string): FieldframeError {
  return new FieldframeError("package.invalid", message);
}

export function isContainerPart(name: string): boolean {
  return [CONTENT_TYPES.toLowerCase(), relationshipsOf("")].includes(name.toLowerCase());
}

function relationshipsOf(part: string): string {
  return posix.join(posix.dirname(part), "_rels", `${posix.basename(part)}.rels`);
}

/** Part names know no case, and are percent-encoded in some packages and not in others. */
function keyOf(name: string): string {
  return decodedName(name).toLowerCase();
}

export function decodedName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

export class Container {
  readonly names: string[] = [];
  private readonly parts = new Map<string, Uint8Array>();

  add(name: string, bytes: Uint8Array): void {
    if (this.parts.has(keyOf(name))) throw invalidPackage(`It has two parts named ${name}.`);
    this.parts.set(keyOf(name), bytes);
    this.names.push(name);
  }

  part(name: string): Uint8Array | undefined {
    return this.parts.get(keyOf(name));
  }

  xml(name: string): XmlElement | undefined {
    const bytes = this.part(name);
    if (!bytes) return undefined;
    if (bytes.length > MAX_XML_MB * 2 ** 20) throw invalidPackage(`The part ${name} is larger than ${MAX_XML_MB} MB.`);
    try {
      return parseXml(decodeXml(bytes), "package.invalid", true);
    } catch (error) {
      throw about(name, error);
    }
  }

  /** Of a part, or with `""`, of the package. One that leads out of the package is never followed. */
  relationships(source: string): Relationship[] {
    const name = relationshipsOf(source);
    return elementsAt(this.xml(name), "Relationship").flatMap(
      ({ attributes: { Id: id = "", Type: type = "", Target: path = "", TargetMode } }) => {
        if (TargetMode === "External") return [];
        const plain = decodedName(path).replaceAll("\\", "/");
        const target = posix.join(plain.startsWith("/") ? "." : posix.dirname(source), plain);
        if (/^\.\.(\/|$)/.test(target) || /^[a-z]+:/i.test(plain))
          throw invalidPackage(`${name} has the path ${JSON.stringify(path.slice(0, 200))}, which leaves the package.`);
        return { id, type, target };
      },
    );
  }
}

/** The same parts give the same bytes. */
export async function writeContainer(parts: readonly Part[]): Promise<Uint8Array> {
  const { zipSync } = await import("fflate");
  const types = [
    element("Default", { Extension: "rels", ContentType: "application/vnd.openxmlformats-package.relationships+xml" }),
    ...parts.map(({ name, contentType }) => element("Override", { PartName: `/${name}`, ContentType: contentType })),
  ];
  const files = { [CONTENT_TYPES]: await xmlPart("Types", "content-types", types) };
  const named: Record<string, Uint8Array> = files;
  for (const source of new Set(parts.map(({ relationship }) => relationship.from))) {
    const links = parts
      .filter(({ relationship }) => relationship.from === source)
      .map(({ name, relationship: { id, type } }) =>
        element("Relationship", { Id: id, Type: type, Target: `/${name}` }),
      );
    named[relationshipsOf(source ?? "")] = await xmlPart("Relationships", "relationships", links);
  }
  for (const { name, bytes } of parts) named[name] = bytes;
  return zipSync(named, { mtime: new Date(2000, 0, 1) });
}

async function xmlPart(root: string, namespace: string, children: ReturnType<typeof element>[]): Promise<Uint8Array> {
  return Buffer.from(await writeXml(element(root, { xmlns: NAMESPACE + namespace }, children)));
}
