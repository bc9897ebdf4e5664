import * as z from 'zod'

const mebibyte = 1024 * 1024

const file = z.strictObject({
  type: z.literal('file').default('file'),
  directory: z.string().min(1).optional(),
})

const transient = z.strictObject({ type: z.literal('transient') })

const s3 = z
  .strictObject({
    type: z.literal('s3'),
    bucketName: z
      .string('Name the bucket')
      .regex(/^[a-z0-9][\w.-]+[a-z0-9]$/i, 'A bucket name has letters, digits, dots and hyphens'),
    endPoint: z.url({ protocol: /^https?$/, error: 'Give an http or https URL' }).optional(),
    region: z.string().min(1).optional(),
    username: z.string().min(1).optional(),
    password: z.string().min(1).optional(),
    prefix: z.string().optional(),
    partSizeInBytes: z
      .int()
      .min(5 * mebibyte, 'S3 takes no parts below 5 MiB')
      .max(1024 * mebibyte, 'A part is held in memory, so keep it within 1 GiB')
      .default(8 * mebibyte),
    timeoutInSeconds: z.number().positive().max(3600).default(60),
  })
  .refine(
    ({ username, password }) => (username === undefined) === (password === undefined),
    'Give both username and password, or neither to use the AWS_* environment variables',
  )

const namedStore = z.discriminatedUnion('type', [file, transient, s3], {
  error: 'A named store is an object whose type is file, transient or s3',
})

const composite = z.strictObject({
  type: z.literal('composite'),
  namedStores: z
    .record(z.string(), namedStore, 'Give the stores by name')
    .refine((stores) => 'default' in stores, 'One of the named stores must be "default"')
    .refine(
      (stores) => Object.keys(stores).every((name) => /^\w[\w-]{0,63}$/.test(name)),
      'The name of a store has up to 64 letters, digits, hyphens and underscores',
    ),
})

const common = { minimumBinarySizeInBytes: z.int().nonnegative().default(4096) }

/** Where binary values are kept. */
export const binaryStorageConfig = z.discriminatedUnion(
  'type',
  [file.extend(common), transient.extend(common), s3.safeExtend(common), composite.extend(common)],
  { error: 'A binary store is an object whose type is file, transient, s3 or composite' },
)

/** The `binaryStorage` part of a configuration, with its defaults filled in. */
export type BinaryStorageSettings = z.output<typeof binaryStorageConfig>

/** The settings of a store that is not made of others. */
export type SingleStoreSettings = z.output<typeof namedStore>

/** The settings of an S3 store. */
export type S3Settings = z.output<typeof s3>
