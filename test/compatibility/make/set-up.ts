import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const configuration = {
  name: 'shop',
  workspaces: { predefined: ['live', 'unfinished'] },
  'node-types': ['types.cnd'],
  indexes: { codes: { kind: 'unique', nodeType: 'shop:product', columns: 'LOWER([shop:code])' } },
  sequencing: {
    sequencers: {
      tables: { classname: 'csv', pathExpressions: ['//(*.csv)/jcr:content[@jcr:data]'] },
      images: { classname: 'image' },
    },
  },
  externalSources: {
    disk: {
      classname: 'filesystem',
      directoryPath: './source',
      projections: ['default:/projected => /'],
    },
  },
  locks: { graceSeconds: 3600 },
}

const types = `<shop = 'https://example.com/shop'>
[shop:product] > mix:lastModified, mix:referenceable orderable
  - shop:code (string) mandatory < '[A-Z]-\\\\d+'
  - shop:price (decimal) = '0' autocreated < '[0,]'
  - shop:story (string) {coppice:live xml}
  + * (nt:base) = nt:unstructured sns
`

/** Writes a sample's configuration, and the files that it names. */
export function writeSetUp(folder) {
  const files = {
    'coppice.json': `${JSON.stringify(configuration, null, 2)}\n`,
    'types.cnd': types,
    'source/notes/outside.txt': 'A file outside the repository\n',
  }
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), text)
  }
}
