// What the compiler makes of the file that `coppice types generate` writes. Nothing here runs.
// Without such a file every name is `never`, which is all that the linter sees.
/* oxlint-disable typescript/no-redundant-type-constituents, typescript/no-duplicate-type-constituents */
import type * as Y from 'yjs'
import type { PropertyType } from '../../shared/property-types.ts'
import type { OnWatchError } from '../comments/comments.ts'
import type { Watch } from '../disposal.ts'
import type { LiveNode } from '../live/live-node.ts'
import type { LiveOptions } from '../live/open-live-node.ts'
import type { Query } from '../query/query.ts'
import type { Row } from '../query/row.ts'
import type { AddNodeOptions } from '../session/edit-tree.ts'
import type { Node } from './node.ts'
import type { Property } from './property.ts'
import type { Value } from './values.ts'

/**
 * The node types by name. It is empty until a generated file adds to it. Each has its `kind`, the
 * types that it `is`, and all its `properties`, with `*` for the residual ones. A property has what
 * `get` gives, what `set` takes unless it is protected, and `required` if a new node must be given it.
 */
export interface GeneratedTypes {}

type TypeName = keyof GeneratedTypes & string
type HasNone = [TypeName] extends [never] ? true : false

/** One field of each member of a union that has it. */
type Field<Union, Name> = Union extends unknown ? Union[Name & keyof Union] : never
type Keys<Union> = Union extends unknown ? keyof Union & string : never

type Properties<T> = Field<Field<GeneratedTypes, T>, 'properties'>
type Named<T> = Exclude<Keys<Properties<T>>, '*'>

/** A named definition hides the residual ones. */
type Definition<T, Name> = Field<Properties<T>, Name extends Named<T> ? Name : '*'>
type Got<T, Name> = Part<T, Name, 'get', Value | Value[] | undefined>
type Taken<T, Name> = Part<T, Name, 'set', Value | Value[] | null>

/** To compare two nodes, the compiler puts `any` for the name. Their lineages alone should decide. */
type Part<T, Name, FieldName, Bound> = 0 extends 1 & Name
  ? Bound
  : Extract<Field<Definition<T, Name>, FieldName>, Bound>

/** Those of the names whose definitions have a field. */
type Having<T, Name, FieldName> = Name extends unknown
  ? FieldName extends Keys<Definition<T, Name>>
    ? Name
    : never
  : never

/** Any name, if a residual definition has the field. Written so, editors still offer the named ones. */
type OtherName<T, FieldName> = FieldName extends Keys<Definition<T, '*'>> ? string & {} : never
type ReadableName<T> = Named<T> | OtherName<T, 'get'>
type WritableName<T> = (Having<T, Named<T>, 'set'> & string) | OtherName<T, 'set'>

type Lineage<T> = Field<Field<GeneratedTypes, T>, 'is'> & string

/** Those of the names that can hold one string. */
type Textual<T, Name> = Name extends unknown
  ? [Extract<Got<T, Name>, string>] extends [never]
    ? never
    : Name
  : never
type TextName<T> = Textual<T, Named<T>> | ([Textual<T, '*'>] extends [never] ? never : string & {})

/** The live document of a node that is of all the types in `T`. */
export interface TypedLiveNode<T extends string> extends LiveNode {
  /** Only the compiler has this. See `TypedNode`. */
  readonly '~lineage': { [Name in Lineage<T>]-?: true }
  readonly values: TypedValues<T>
  text(name: TextName<T>): Y.Text
  richText(name: TextName<T>): Y.XmlFragment
}

interface TypedValues<T> extends Y.Map<unknown> {
  readonly '~lineage': { [Name in Lineage<T>]-?: true }
  get(name: ReadableName<T>): unknown
  has(name: ReadableName<T>): boolean
  set<Given>(name: WritableName<T>, value: Given): Given
  delete(name: WritableName<T>): void
}

/** A row whose columns are the properties of a node that is of all the types in `T`. */
export interface TypedRow<T extends string> extends Row {
  /** Only the compiler has this. See `TypedNode`. */
  readonly '~lineage': { [Name in Lineage<T>]-?: true }
  get<Name extends ReadableName<T>>(column: Name): Got<T, Name>
  getNode(): Promise<TypedNode<T>>
  getNode(selector?: string): Promise<Node | null>
}

/** A query that selects nodes of all the types in `T`. */
export interface TypedQuery<T extends string> extends Query {
  [Symbol.asyncIterator](): AsyncGenerator<TypedRow<T>>
  toArray(): Promise<TypedRow<T>[]>
  watch(listener: (rows: TypedRow<T>[]) => void, onError?: OnWatchError): Promise<Watch>
}

/** A node that is of all the types in `T`, and has the properties that they allow. */
export interface TypedNode<T extends string> extends Node {
  /**
   * Only the compiler has this. It lets a subtype stand for its supertype: as the first member, its
   * `-?` makes the compiler compare two nodes member by member, and not by `T`.
   */
  readonly '~lineage': { [Name in Lineage<T>]-?: true }
  get<Name extends ReadableName<T>>(name: Name): Got<T, Name>
  getProperty(name: ReadableName<T>): Property
  setProperty<Name extends WritableName<T>>(
    name: Name,
    value: NoInfer<Taken<T, Name>>,
    type?: PropertyType,
  ): void
  live(options?: LiveOptions): Promise<TypedLiveNode<T>>
}

/** The name of a generated type, or any name in a program that has none. */
export type AnyTypeName = HasNone extends true ? string : TypeName

/** A typed node where the type is known to the compiler, and otherwise a plain one. */
export type NodeOf<T> = [T] extends [TypeName] ? TypedNode<T> : Node

type ConcreteName<T = TypeName> = T extends unknown
  ? Field<Field<GeneratedTypes, T>, 'kind'> extends 'primary'
    ? T
    : never
  : never

/** `T` if it can be a new node's type, or if only the running program can tell. */
export type PrimaryTypeName<T> = string extends T
  ? T
  : HasNone extends true
    ? T
    : T extends ConcreteName
      ? T
      : ConcreteName

type RequiredName<T> = Having<T, Named<T>, 'required'> & string
type OptionalName<T> = Exclude<Having<T, Named<T>, 'set'> & string, RequiredName<T>>
type Initial<T, Name> = NonNullable<Taken<T, Name>>

/** An index signature covers the named properties too, so it must allow their values. */
type OtherProperties<T> = [OtherName<T, 'set'>] extends [never]
  ? { [Name in Exclude<Named<T>, RequiredName<T> | OptionalName<T>>]?: never }
  : Record<string, Initial<T, Named<T> | '*'>>

type InitialProperties<T> = { [Name in RequiredName<T>]: Initial<T, Name> } & {
  [Name in OptionalName<T>]?: Initial<T, Name>
} & OtherProperties<T>

/** What follows the type in a call of `addNode`. */
export type AddArguments<T> = [T] extends [TypeName]
  ? [RequiredName<T>] extends [never]
    ? [properties?: InitialProperties<T>, options?: AddNodeOptions]
    : [properties: InitialProperties<T>, options?: AddNodeOptions]
  : [properties?: Record<string, Value | Value[]>, options?: AddNodeOptions]
