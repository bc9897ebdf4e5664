// Typing that the server has not taken, and that no open editor shows any more.
import type { Session, UnsentEdits } from 'coppice/client'
import { useKeptDocuments, useNode, type KeptDocument } from 'coppice/react'
import { CircleAlert } from 'lucide-react'
import type { ReactNode } from 'react'
import { Button } from '../ui/controls.tsx'
import { Store, useStore } from '../ui/store.ts'
import { attempt } from '../ui/toasts.tsx'
import { useLeaveWarning } from '../ui/use-leave-warning.ts'
import { linkTo } from './route.ts'

/** They outlive their session, whose end may be what has stranded them. */
const stranded = new Store<{ key: number; edits: UnsentEdits }[]>([])
let lastKey = 0

/** Keeps the edits of a session's documents that end unsent, until the user dismisses them. */
export function collectStrandedEdits(session: Session): void {
  session.on('unsent-edits', (edits) =>
    stranded.set([...stranded.value, { key: ++lastKey, edits }]),
  )
}

/** Edits that can no longer be sent, for their writer to copy. */
export function StrandedEdits(): ReactNode {
  const all = useStore(stranded)
  useLeaveWarning(all.length > 0)
  const dismiss = (key: number): void =>
    stranded.set(stranded.value.filter((one) => one.key !== key))
  return (
    <div className="unsent stranded">
      {all.map(({ key, edits }) => (
        <Notice key={key} texts={Object.entries(edits.content)} onDiscard={() => dismiss(key)}>
          <p>{edits.message}</p>
          <p>Copy what you want to keep. Only this window has it.</p>
        </Notice>
      ))}
    </div>
  )
}

/** Edits that were refused after their writer had gone to another page. They may still be sent. */
export function RefusedEdits(): ReactNode {
  const refused = useKeptDocuments().filter(({ reason }) => reason !== undefined)
  return (
    <div className="unsent">
      {refused.map((kept) => (
        <Refused key={kept.live.doc.guid} {...kept} />
      ))}
    </div>
  )
}

function Refused({ identifier, live, reason }: KeptDocument): ReactNode {
  const { node } = useNode(`[${identifier}]`)
  const texts = Array.from(live.doc.share, ([name, type]): [string, unknown] => [
    name,
    type.toJSON(),
  ])
  return (
    <Notice texts={texts} onDiscard={() => attempt(() => live.discard())}>
      <p>Edits are not stored: {reason?.message}</p>
      <p>
        They are sent as soon as{' '}
        {node ? <a href={linkTo('content', node.path)}>the node</a> : 'the node'} can be written, if
        this window stays open.
      </p>
    </Notice>
  )
}

interface NoticeProps {
  /** A document's shared types by name, as plain values. */
  texts: [string, unknown][]
  onDiscard: () => void
  children: ReactNode
}

function Notice({ texts, onDiscard, children }: NoticeProps): ReactNode {
  const written = texts.flatMap(([name, value]) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value ?? {}, undefined, 2)
    return text === '' || text === '{}' ? [] : { name, text }
  })
  return (
    <section className="toast" role="alert" aria-label="Unsent edits">
      <CircleAlert className="bad" />
      <div className="stack grow">
        {children}
        {written.map(({ name, text }) => (
          <label key={name} className="stack">
            {name}
            <textarea aria-label={`Unsent ${name}`} readOnly value={text} />
          </label>
        ))}
        <Button onClick={onDiscard}>Discard these edits</Button>
      </div>
    </section>
  )
}
