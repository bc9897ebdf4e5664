import {
  decodeAttributes,
  encodeAttributes,
  type AttributeCodec,
} from '../../../../shared/rich-text/xml/attributes.ts'
import { parseMember, stringifyPart } from '../content/content-json.ts'
import { sortedByName, type Content, type Member } from '../content/content.ts'

const members: AttributeCodec<Member> = {
  fromPlain: (value) => ({ kind: 'value', value }),
  toPlain: (member) => (member.kind === 'value' ? member : undefined),
  fromTaggedJson: parseMember,
  toTaggedJson: stringifyPart,
}

/** The attributes of a tag, in the order of their names, each after a space. */
export function writeAttributes(attributes: Iterable<readonly [string, Member]>): string {
  return encodeAttributes(sortedByName(attributes), members)
}

/** The values of a tag's attributes, but for the reserved ones. Throws ValueFormatError if their types are wrong. */
export function readAttributes(texts: Record<string, string>): Content['entries'] {
  return new Map(sortedByName(decodeAttributes(texts, members)))
}
