// The group `JcrUtil`, after com.day.cq.commons.jcr.JcrUtil.
export {
  createValidName,
  HYPHEN_LABEL_CHAR_MAPPING,
  isValidName,
  NON_VALID_CHARS,
  STANDARD_LABEL_CHAR_MAPPING,
} from '../../shared/text/labels.ts'
// This class follows the name grammar of JCR 1.0, which forbids quotes.
export {
  escapeIllegalJcr10Chars as escapeIllegalJcrChars,
  unescapeIllegalJcrChars,
} from '../../shared/text/name-escapes.ts'
export { setChildNodeOrder } from './child-order.ts'
export { copy } from './copy.ts'
export { copyResource } from './copy-resource.ts'
export { createPath, createUniquePath } from './create-path.ts'
export { createValue, setProperty } from './property-values.ts'
export { createUniqueNode, createValidChildName } from './unique-names.ts'
