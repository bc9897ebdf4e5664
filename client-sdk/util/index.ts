// The entry `coppice/util`.
export { parseCnd, type CndOptions } from '../../shared/cnd/parse-cnd.ts'
export { writeCnd } from '../../shared/cnd/write-cnd.ts'
export type {
  ChildDefinition,
  ItemDefinition,
  NodeTypeDefinition,
  NodeTypeSet,
  PropertyDefinition,
} from '../../shared/node-types/definitions.ts'
export * from './jcr-util.ts'
export * as JcrUtil from './jcr-util.ts'
export { pathOfRoom } from './rooms.ts'
export * from './text.ts'
export * as Text from './text.ts'
// Each group has its own function of this name. Unqualified, it is the one for JCR 2.0.
export { escapeIllegalJcrChars } from './text.ts'
