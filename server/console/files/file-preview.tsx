import type { Binary, Node } from 'coppice/client'
import { useNode, useSession } from 'coppice/react'
import { Download, FileQuestion, Upload } from 'lucide-react'
import { useEffect, useState, type ReactNode } from 'react'
import { decodeBytes, xmlDeclaration } from '../../../shared/text/decode.ts'
import { replaceBinary } from '../properties/binary-value.tsx'
import { binariesOf } from '../properties/drafts.ts'
import { Button, Card } from '../ui/controls.tsx'
import { formatBytes, messageOf } from '../ui/format.ts'
import { textOf } from '../ui/marks.tsx'
import { childPath } from '../ui/paths.ts'
import { Empty, Loading, Problem } from '../ui/states.tsx'
import { attempt } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'
import { blobOf, download } from './download.ts'
import { Metadata } from './metadata.tsx'

const mostMediaBytes = 32 * 2 ** 20
const mostTextLength = 64 * 1024

/** A file's content and what was found in it. Nothing for another kind of node. */
export function FilePreview({ node, isReadOnly }: { node: Node; isReadOnly: boolean }): ReactNode {
  const session = useSession()
  const isFile = node.isNodeType('nt:file')
  const { node: content } = useNode(isFile ? childPath(node.path, 'jcr:content') : undefined)
  const [binary] = content ? binariesOf(content, 'jcr:data') : []
  if (!content || !binary) return null
  const type = textOf(content, 'jcr:mimeType') ?? 'application/octet-stream'
  const isMedia = /^(image|audio|video)\/[\w.+-]+$/.test(type) && binary.size <= mostMediaBytes
  const replace = (): Promise<void> =>
    replaceBinary(session, content, { name: 'jcr:data', multiple: false })

  const actions = (
    <div className="row">
      <small>
        {type} · {formatBytes(binary.size)}
      </small>
      <Button icon={Upload} disabled={isReadOnly} onClick={() => attempt(replace)}>
        Replace
      </Button>
      <Button icon={Download} onClick={() => attempt(() => download(binary, node.name))}>
        Download
      </Button>
    </div>
  )
  return (
    <>
      <Card title="Preview" actions={actions}>
        {isMedia ? (
          <Media key={binary.key} binary={binary} type={type} name={node.name} />
        ) : (
          <Text key={binary.key} binary={binary} type={type} content={content} />
        )}
      </Card>
      <Metadata key={binary.key} file={node} />
    </>
  )
}

/** An SVG is safe as an image, where its scripts do not run. */
function Media({ binary, type, name }: { binary: Binary; type: string; name: string }): ReactNode {
  const { value: blob, error } = useAsync(() => blobOf(binary, type), [type])
  const [url, setUrl] = useState<string>()
  const [isUnknown, setUnknown] = useState(false)
  useEffect(() => {
    if (!blob) return undefined
    const created = URL.createObjectURL(blob)
    setUrl(created)
    return () => URL.revokeObjectURL(created)
  }, [blob])

  if (error !== undefined) return <Problem error={error} />
  if (isUnknown) return <NoPreview />
  if (!url) return <Loading />
  const source = { src: url, onError: () => setUnknown(true) }
  return (
    <div className="preview">
      {type.startsWith('image/') && <img {...source} alt={name} />}
      {type.startsWith('audio/') && <audio {...source} aria-label={name} controls />}
      {type.startsWith('video/') && <video {...source} aria-label={name} controls />}
    </div>
  )
}

/** The start of a text file as it is, HTML too, or else of the text that the server extracts. */
function Text(props: { binary: Binary; type: string; content: Node }): ReactNode {
  const { binary, type, content } = props
  const session = useSession()
  const encoding = textOf(content, 'jcr:encoding')
  const { value: text, error } = useAsync(async () => {
    if (/^text\/|[/+](json|xml|yaml|javascript)$/.test(type)) return startOf(binary, encoding)
    await session.jobs.wait(content.path)
    return (await content.getProperty('jcr:data').getText())?.slice(0, mostTextLength) ?? null
  }, [type, encoding])

  if (error !== undefined) return <NoPreview reason={messageOf(error)} />
  if (text === undefined) return <Loading />
  return text ? (
    <pre className="padded scrolls" tabIndex={0}>
      {text}
    </pre>
  ) : (
    <NoPreview />
  )
}

async function startOf(binary: Binary, stated: string | undefined): Promise<string> {
  const bytes = await binary.bytes({ end: mostTextLength })
  const hints = {
    stated,
    statedIn: 'the property jcr:encoding of jcr:content',
    declaration: xmlDeclaration,
  }
  return decodeBytes(bytes, hints, { isWhole: bytes.length === binary.size }).text
}

function NoPreview({ reason }: { reason?: string }): ReactNode {
  return (
    <Empty icon={FileQuestion} title="This file has no preview">
      {reason && <p>{reason}</p>}
    </Empty>
  )
}
