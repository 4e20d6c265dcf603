import { transient } from '@fs/core/driver';

/** An element of a document. `attributes` is their text as written. */
export interface Element {
  name: string;
  attributes: string;
  text: string;
  children: Element[];
}

const TOKEN = /<\?[^<>]*>|<(\/?)([\w:.-]+)((?:\s[^<>]*?)?)(\/?)>|([^<]+)/gy;
const ENTITY = /&(?:#(\d{1,6})|#x([\da-fA-F]{1,5})|(amp|lt|gt|quot|apos));/g;
const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function unescape(text: string): string {
  return text.replace(ENTITY, (_, decimal?: string, hex?: string, name?: string) =>
    name ? NAMED[name]! : String.fromCodePoint(decimal ? Number(decimal) : parseInt(hex!, 16)),
  );
}

/** Parses the plain XML that the service writes, keeping all white space. Refuses what is not one whole `root`. */
export function parseXml(body: Buffer, root: string): Element {
  const open: Element[] = [{ name: '', attributes: '', text: '', children: [] }];
  for (const [, closing, name, attributes = '', empty, text] of body.toString().matchAll(TOKEN)) {
    const parent = open.at(-1)!;
    if (text !== undefined) parent.text += unescape(text);
    if (name === undefined) continue;
    if (closing) {
      if (name !== parent.name) break;
      open.pop();
      continue;
    }
    const element = { name, attributes, text: '', children: [] };
    parent.children.push(element);
    if (!empty) open.push(element);
  }
  const document = open[0]!.children[0];
  if (open.length === 1 && document?.name === root) return document;
  throw transient('the answer is cut off or is not from Azure Storage; check the endpoint');
}

/** The first child of that name. */
export function child(element: Element | undefined, name: string): Element | undefined {
  return element?.children.find((candidate) => candidate.name === name);
}
