// The group `Text`, after org.apache.jackrabbit.util.Text.
export { digest, hexTable, md5 } from '../../shared/text/digest.ts'
export {
  encodeIllegalHTMLCharacters,
  encodeIllegalXMLCharacters,
  escapeIllegalXpathSearchChars,
} from '../../shared/text/markup-escapes.ts'
export {
  escapeIllegalJcr10Chars,
  escapeIllegalJcrChars,
  unescapeIllegalJcrChars,
} from '../../shared/text/name-escapes.ts'
export {
  getAbsoluteParent,
  getLocalName,
  getName,
  getNamespacePrefix,
  getRelativeParent,
  isDescendant,
  isDescendantOrEqual,
  isSibling,
} from '../../shared/text/path-text.ts'
export { explode, implode, replace, replaceVariables } from '../../shared/text/strings.ts'
export { escape, escapePath, unescape, URISave, URISaveEx } from '../../shared/text/url-escapes.ts'
