/** An element of XML or HTML as it was parsed. */
export interface MarkupElement {
  readonly tag: string
  readonly attributes: Readonly<Record<string, string>>
  readonly children: readonly Markup[]
}

/** An element, or characters. */
export type Markup = MarkupElement | string

/** The children of an element that are elements. */
export function elementsIn({ children }: MarkupElement): MarkupElement[] {
  return children.filter((child) => typeof child !== 'string')
}
