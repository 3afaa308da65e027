// Reads XML into a small tree. Elements are found by local name, since cameras' prefixes and namespaces vary.
import sax from "sax";

const MAX_DEPTH = 32;
const MAX_ELEMENTS = 20_000;
/** The parser's time grows with the square of an element's attributes. */
const MAX_ATTRIBUTES = 256;
const CHUNK_CHARACTERS = 1024;
const MAX_FLAWS = 500;
/** Real cameras leave an "&" in a URL unescaped, and use prefixes that they never declare. */
const TOLERATED_FLAW = /^(Invalid character (entity|in entity name)|Unbound namespace prefix)/;

export class XmlError extends Error {}

export class XmlElement {
  readonly name: string;
  readonly namespace: string;
  readonly attributes: Map<string, string>;
  readonly children: XmlElement[] = [];
  /** The text directly inside it, trimmed. */
  text = "";

  constructor(name: string, namespace = "", attributes = new Map<string, string>()) {
    this.name = name;
    this.namespace = namespace;
    this.attributes = attributes;
  }

  /** Every element at this path below it. */
  all(...path: string[]): XmlElement[] {
    return path.reduce<XmlElement[]>(
      (parents, name) => parents.flatMap(({ children }) => children.filter((child) => child.name === name)),
      [this],
    );
  }

  find(...path: string[]): XmlElement | undefined {
    return this.all(...path)[0];
  }

  /** Empty if there is no such element. */
  textAt(...path: string[]): string {
    return this.find(...path)?.text ?? "";
  }

  attribute(name: string): string {
    return this.attributes.get(name) ?? "";
  }
}

/** Returns the root element, or throws an XmlError. The caller limits the text's length. */
export function parseXml(text: string): XmlElement {
  const document = new XmlElement("");
  const open = [document];
  let [elements, flaws] = [0, 0];
  const parser = sax.parser(true, { xmlns: true, position: false });
  parser.onopentag = ({ local, uri, attributes }) => {
    if (open.length > MAX_DEPTH) throw new XmlError(`it is nested more than ${MAX_DEPTH} deep`);
    if (++elements > MAX_ELEMENTS) throw new XmlError(`it has more than ${MAX_ELEMENTS} elements`);
    const own = Object.values(attributes).filter(({ prefix }) => prefix !== "xmlns");
    const element = new XmlElement(local, uri, new Map(own.map(({ local, value }) => [local, value])));
    open.at(-1)?.children.push(element);
    open.push(element);
  };
  parser.onclosetag = () => {
    const element = open.pop();
    if (element) element.text = element.text.trim();
  };
  parser.ontext = parser.oncdata = (more) => {
    const element = open.at(-1);
    if (element) element.text += more;
  };
  parser.ondoctype = () => {
    throw new XmlError("it has a DOCTYPE, as a web page does");
  };
  parser.onerror = ({ message }) => {
    if (!TOLERATED_FLAW.test(message) || ++flaws > MAX_FLAWS) throw new XmlError(printable(message));
    parser.resume();
  };
  try {
    // Some cameras pad a reply with NUL bytes.
    const end = text.lastIndexOf(">") + 1;
    for (let at = 0; at < end; at += CHUNK_CHARACTERS) {
      parser.write(text.slice(at, Math.min(end, at + CHUNK_CHARACTERS)));
      if (parser.attribList.length > MAX_ATTRIBUTES)
        throw new XmlError(`an element has more than ${MAX_ATTRIBUTES} attributes`);
    }
  } catch (error) {
    throw error instanceof XmlError ? error : new XmlError("it is malformed");
  }
  const [root] = document.children;
  if (!root) throw new XmlError("it has no element");
  if (open.length > 1) throw new XmlError("it is cut short");
  return root;
}

export const escapeXml = (text: string): string => text.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** A camera's own words, made safe and short enough for a message, a log or a terminal. */
export const printable = (text: string): string =>
  text
    .slice(0, 120)
    .replace(/[\p{C}\s]+/gu, " ")
    .trim();
