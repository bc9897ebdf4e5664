export { parseCnd } from './cnd/parse-cnd.ts'
export { writeCnd } from './cnd/write-cnd.ts'
export type {
  ChildDefinition,
  ItemDefinition,
  NodeTypeDefinition,
  NodeTypeSet,
  PropertyDefinition,
} from './node-types/definitions.ts'
