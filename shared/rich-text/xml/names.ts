// The names that mean something in rich text's XML. They are part of the stored format: a change
// here changes the meaning of XML that is already saved.

/** Says whether an element is a mark, where the default would be wrong. */
export const markFlag = 'coppice:mark'

/** Lists the attributes whose text alone would be read as another value, each as `name=type`. */
export const typesAttribute = 'coppice:types'

/** Holds tagged JSON: the value of a mark that has no named attributes, or a whole part. */
export const valueAttribute = 'coppice:value'

/** The elements that stand for what is no Y.XmlElement. */
export const ownElements = {
  /** A Y.XmlText that is a block, as in Lexical and Slate. */
  text: 'coppice:text',
  map: 'coppice:map',
  /** Anything else, in its attribute `coppice:value`. */
  part: 'coppice:part',
}

/** An editor's own name is escaped if it is one of these. */
export const reservedNames: ReadonlySet<string> = new Set([
  markFlag,
  typesAttribute,
  valueAttribute,
  ...Object.values(ownElements),
])

/** Attributes that are strings, even if their text looks like a number. */
export const stringAttributes: ReadonlySet<string> = new Set([
  'alt',
  'caption',
  'class',
  'href',
  'label',
  'language',
  'rel',
  'src',
  'target',
  'title',
])

const wellKnownMarks = new Set([
  'bold',
  'code',
  'em',
  'highlight',
  'italic',
  'link',
  'strike',
  'strong',
  'subscript',
  'superscript',
  'textStyle',
  'underline',
])

/** Whether an XML element without `coppice:mark` is a mark. The top level has depth 1. */
export function isMarkByDefault(name: string, depth: number, hasContent: boolean): boolean {
  return depth > 1 && hasContent && wellKnownMarks.has(name)
}
