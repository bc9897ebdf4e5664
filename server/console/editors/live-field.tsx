import type { LiveNode, Node } from 'coppice/client'
import { useSession } from 'coppice/react'
import { Trash2 } from 'lucide-react'
import { lazy, Suspense, useState, type ReactNode } from 'react'
import * as Y from 'yjs'
import { useDrafts } from '../properties/drafts.ts'
import type { Field } from '../properties/fields.ts'
import { Button, IconButton } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'
import { textOf } from '../ui/marks.tsx'
import { Loading } from '../ui/states.tsx'
import { attempt } from '../ui/toasts.tsx'

const PlainEditor = lazy(async () => ({
  default: (await import('./plain-editor.tsx')).PlainEditor,
}))
const RichEditor = lazy(async () => ({ default: (await import('./rich-editor.tsx')).RichEditor }))

/** What each editor of a live text is given. */
export interface EditorProps {
  live: LiveNode
  name: string
  isReadOnly: boolean
}

const captions = { plain: 'Live text', rich: 'Live rich text', state: "An application's state" }

interface LiveFieldProps {
  node: Node
  live: LiveNode
  field: Field
  isReadOnly: boolean
}

/** A string that is typed in together. */
export function LiveField({ node, live, field, isReadOnly }: LiveFieldProps): ReactNode {
  const { name, isPresent, definition } = field
  const drafts = useDrafts()
  const form = formOf(live.doc, field)
  const saved = textOf(node, name) ?? ''
  const source = (
    <div className="stack">
      <small>
        This text has elements that the console's editor does not know. It is shown as it is stored.
      </small>
      <pre>{saved}</pre>
      {!isReadOnly && (
        <Button onClick={() => openDialog(<SourceDialog node={node} name={name} />)}>
          Edit the XML…
        </Button>
      )}
    </div>
  )
  // What was just typed must be in the property first, or the removal would conflict with it.
  const remove = async (): Promise<void> => {
    await live.flush()
    drafts.edit(node, name, undefined)
  }

  return (
    <div className={`live-field ${name === 'jcr:title' || name === 'title' ? 'title' : ''}`}>
      <div className="row name">
        {name} <small className="grow">{captions[form]}</small>
        {isPresent && !isReadOnly && !definition?.mandatory && (
          <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => attempt(remove)} />
        )}
      </div>
      <Suspense fallback={<Loading />}>
        {form === 'plain' && <PlainEditor {...{ live, name, isReadOnly }} />}
        {form === 'rich' && <RichEditor {...{ live, name, isReadOnly }} fallback={source} />}
        {form === 'state' && <pre>{saved}</pre>}
      </Suspense>
    </div>
  )
}

function SourceDialog({ node, name }: { node: Node; name: string }): ReactNode {
  const session = useSession()
  const [base] = useState(() => textOf(node, name))
  const save = (xml: string): Promise<void> =>
    session.transact(() => {
      if (textOf(node, name) !== base)
        throw new Error('Someone else has changed the text. Copy your edit, and open it again.')
      node.setProperty(name, xml)
    })
  return (
    <Dialog
      title={`The XML of ${name}`}
      action="Save"
      isWide
      onSubmit={(answer) => save(answer('xml'))}
    >
      <textarea className="code" name="xml" aria-label="XML" defaultValue={base} />
    </Dialog>
  )
}

/** Asking Yjs for a root as one kind makes it that kind, so its content is looked at first. */
function formOf(doc: Y.Doc, { name, definition }: Field): keyof typeof captions {
  if (definition?.extensions?.['coppice:live']?.trim().toLowerCase() === 'xml') return 'rich'
  const root = doc.share.get(name)
  if (root instanceof Y.XmlFragment) return 'rich'
  if (root && root._map.size > 0) return 'state'
  for (let item = root?._start; item; item = item.right) {
    const { content, deleted } = item
    if (deleted || content instanceof Y.ContentFormat) continue
    if (content instanceof Y.ContentString || content instanceof Y.ContentEmbed) return 'plain'
    const isXml = content instanceof Y.ContentType && content.type instanceof Y.XmlElement
    return isXml ? 'rich' : 'state'
  }
  return 'plain'
}
