// What the compiler makes of the file that `coppice types generate` writes. Nothing here runs.
// Without such a file every name is `never`, which is all that the linter sees.
/* oxlint-disable typescript/no-redundant-type-constituents, typescript/no-duplicate-type-constituents */
import type { PropertyType } from '../../shared/property-types.ts'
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

/** A node that is of all the types in `T`, and has the properties that they allow. */
export interface TypedNode<T extends string> extends Node {
  /**
   * Only the compiler has this. It lets a subtype stand for its supertype: as the first member, its
   * `-?` makes the compiler compare two nodes member by member, and not by `T`.
   */
  readonly '~lineage': { [Name in Field<Field<GeneratedTypes, T>, 'is'> & string]-?: true }
  get<Name extends ReadableName<T>>(name: Name): Got<T, Name>
  getProperty(name: ReadableName<T>): Property
  setProperty<Name extends WritableName<T>>(
    name: Name,
    value: NoInfer<Taken<T, Name>>,
    type?: PropertyType,
  ): void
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
    ? [properties?: InitialProperties<T>]
    : [properties: InitialProperties<T>]
  : [properties?: Record<string, Value | Value[]>]
