/** JCR's twelve property types. Stored data and the protocol refer to a type by its position here. */
export const propertyTypes = [
  'String',
  'Binary',
  'Long',
  'Double',
  'Date',
  'Boolean',
  'Name',
  'Path',
  'Reference',
  'WeakReference',
  'URI',
  'Decimal',
] as const

/** The type of a property's values. */
export type PropertyType = (typeof propertyTypes)[number]
