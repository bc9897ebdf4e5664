import * as z from 'zod'
import { queryOperators } from '../cnd/keywords.ts'
import { onParentVersionActions, type NodeTypeDefinition } from '../node-types/definitions.ts'
import { propertyTypes } from '../property-types.ts'
import { listOf } from './fields.ts'

const flag = z.boolean().default(false)
const strings = z.array(z.string())
const extensions = z.record(z.string(), z.string()).default({})

const item = {
  name: z.string(),
  autoCreated: flag,
  mandatory: flag,
  protected: flag,
  onParentVersion: z.enum(onParentVersionActions).default('COPY'),
  extensions,
}

const property = z.strictObject({
  ...item,
  requiredType: z.enum([...propertyTypes, 'Undefined']).default('String'),
  multiple: flag,
  defaultValues: strings.default([]),
  valueConstraints: strings.default([]),
  queryOperators: strings.default([...queryOperators]),
  fullTextSearchable: z.boolean().default(true),
  queryOrderable: z.boolean().default(true),
})

const child = z.strictObject({
  ...item,
  requiredPrimaryTypes: strings.default(['nt:base']),
  defaultPrimaryType: z.string().optional(),
  sameNameSiblings: flag,
})

/** Checks the shape of a node type definition and fills in its defaults. */
export const nodeTypeDefinition: z.ZodType<NodeTypeDefinition, NodeTypeDefinition> = z.strictObject(
  {
    name: z.string(),
    supertypes: strings.default([]),
    mixin: flag,
    abstract: flag,
    orderable: flag,
    queryable: z.boolean().default(true),
    primaryItem: z.string().optional(),
    properties: listOf(property).default([]),
    children: listOf(child).default([]),
    extensions,
  },
)
