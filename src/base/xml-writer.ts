type Scalar = string | number | boolean;

export interface XmlNode {
  name: string;
  /** One without a value is left out. */
  attributes?: Record<string, Scalar | undefined>;
  /** Children, or text. */
  content?: (XmlNode | undefined)[] | Scalar;
}

export function element(name: string, attributes?: XmlNode["attributes"], content?: XmlNode["content"]): XmlNode {
  return { name, attributes, content };
}

/** The root alone is in the namespace, as `elementFormDefault="unqualified"` has it. */
export function qualified(prefix: string, namespace: string, { name, attributes, content }: XmlNode): XmlNode {
  return element(`${prefix}:${name}`, { [`xmlns:${prefix}`]: namespace, ...attributes }, content);
}

/** A character that XML 1.0 cannot carry becomes U+FFFD. */
export async function writeXml(root: XmlNode): Promise<string> {
  const { create } = await import("xmlbuilder2");
  const document = create({ version: "1.0", encoding: "UTF-8", invalidCharReplacement: "\ufffd" });
  const add = (parent: typeof document, { name, attributes = {}, content = [] }: XmlNode): void => {
    const own = parent.ele(name);
    for (const [key, value] of Object.entries(attributes)) if (value !== undefined) own.att(key, protect(value));
    if (!Array.isArray(content)) own.txt(protect(content));
    else for (const child of content) if (child) add(own, child);
  };
  add(document, root);
  return `${document.end({ prettyPrint: true })}\n`;
}

/** xmlbuilder2 leaves what looks like a reference as it is, and white space that a reader would change. */
function protect(value: Scalar): string {
  return String(value)
    .replaceAll("&", "&amp;")
    .replace(/[\t\n\r]/g, (blank) => `&#${blank.charCodeAt(0)};`);
}
