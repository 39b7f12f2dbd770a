// Everything on the page is made here, and a string only ever becomes a text node or the value of an attribute.
type Attributes = Record<string, string | number | false | undefined>;
export type Content = Node | string | false | undefined | readonly Content[];

export function html<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...content: Content[]
): HTMLElementTagNameMap[K] {
  return fill(withAttributes(document.createElement(tag), attributes), content);
}

export function svg<K extends keyof SVGElementTagNameMap>(
  tag: K,
  attributes: Attributes = {},
  ...content: Content[]
): SVGElementTagNameMap[K] {
  return fill(withAttributes(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes), content);
}

/** Replaces what an element holds. */
export function fill<E extends Element>(element: E, ...content: Content[]): E {
  const add = (part: Content): void => {
    if (typeof part === 'string' || part instanceof Node) element.append(part);
    else if (part) part.forEach(add);
  };
  element.replaceChildren();
  add(content);
  return element;
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = html('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', onClick);
  return element;
}

function withAttributes<E extends Element>(element: E, attributes: Attributes): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) element.setAttribute(name, String(value));
  }
  return element;
}
