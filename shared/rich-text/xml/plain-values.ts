import { reasonOf } from '../../error-at.ts'
import { ValueFormatError } from '../../errors.ts'
import { fromTagged, toTagged } from '../../values/tagged-json.ts'
import type { AttributeCodec } from './attributes.ts'

/** Attributes as ProseMirror has them. */
export const plainValues: AttributeCodec<unknown> = {
  fromPlain: (value) => value,
  toPlain: (value) => ({ value }),
  toTaggedJson: (value) => JSON.stringify(toTagged(value)),
  fromTaggedJson(text) {
    try {
      const json = JSON.parse(text)
      return isSharedType(text) ? json : fromTagged(json)
    } catch (cause) {
      throw new ValueFormatError(`An attribute is not tagged JSON: ${reasonOf(cause)}`, { cause })
    }
  },
}

/** Lexical keeps a node's state in a nested map, which has no plain value but its description. */
function isSharedType(json: string): boolean {
  return /^\{"\$":"(?:text|xml-text|array|map|element|fragment|hook|subdocument)"/.test(json)
}
