import type { Node, Session } from 'coppice/client'
import { useSession } from 'coppice/react'
import { Download, Upload } from 'lucide-react'
import type { ReactNode } from 'react'
import { download } from '../files/download.ts'
import { chooseFiles, uploadBinary } from '../files/upload.tsx'
import { Button } from '../ui/controls.tsx'
import { formatBytes } from '../ui/format.ts'
import { attempt } from '../ui/toasts.tsx'
import { binariesOf } from './drafts.ts'
import type { Field } from './fields.ts'

/** A Binary property, to download or replace. */
export function BinaryValue(props: { node: Node; field: Field; isFixed: boolean }): ReactNode {
  const { node, field, isFixed } = props
  const session = useSession()
  return (
    <div className="chips">
      {binariesOf(node, field.name).map((binary, position) => (
        <Button
          key={position}
          icon={Download}
          aria-label={`Download ${field.name}`}
          onClick={() => attempt(() => download(binary, field.name))}
        >
          {formatBytes(binary.size)}
        </Button>
      ))}
      <Button
        icon={Upload}
        disabled={isFixed}
        onClick={() => attempt(() => replaceBinary(session, node, field))}
      >
        {field.isPresent ? 'Replace' : 'Upload'}
      </Button>
    </div>
  )
}

/** Has the user choose content for a property, and saves it at once. */
export async function replaceBinary(
  session: Session,
  node: Node,
  { name, multiple }: Pick<Field, 'name' | 'multiple'>,
): Promise<void> {
  const files = await chooseFiles({ multiple })
  const binaries = await Promise.all(files.map((file) => uploadBinary(session, file)))
  const [first] = binaries
  if (!first) return
  await session.transact(() => {
    node.setProperty(name, multiple ? binaries : first)
    if (name === 'jcr:data' && first.mimeType && node.isNodeType('mix:mimeType'))
      node.setProperty('jcr:mimeType', first.mimeType)
  })
}
