/** As much of a document as measuring and making text takes. Every letter is six pixels wide. */

const context = { measureText: (text: string) => ({ width: 6 * [...text].length }) };

function createElementNS(_: string, tagName: string) {
  const attributes = new Map<string, string>();
  return {
    tagName,
    textContent: "",
    setAttribute: (name: string, value: string) => attributes.set(name, value),
    getAttribute: (name: string) => attributes.get(name) ?? null,
    append(...children: string[]) {
      this.textContent += children.join("");
    },
  };
}

Object.assign(globalThis, {
  document: { createElementNS, createElement: () => ({ getContext: () => context }) },
});
