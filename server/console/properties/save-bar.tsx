import type { Session } from 'coppice/client'
import { useSession } from 'coppice/react'
import { useEffect, useEffectEvent, useState, type ReactNode } from 'react'
import { linkTo } from '../shell/route.ts'
import { Button } from '../ui/controls.tsx'
import { Dialog, openDialog, type Answers } from '../ui/dialog.tsx'
import { counted } from '../ui/format.ts'
import { childPath, lastStep } from '../ui/paths.ts'
import { useStore } from '../ui/store.ts'
import { announce, attempt } from '../ui/toasts.tsx'
import { useOnline } from '../ui/use-online.ts'
import { useDrafts, type Conflict, type Drafts, type Written } from './drafts.ts'

/** Save and Discard, while there are pending changes on any node. */
export function SaveBar(): ReactNode {
  const session = useSession()
  const drafts = useDrafts()
  const pending = useStore(drafts)
  const [isBusy, setBusy] = useState(false)
  const maySave = useOnline() && !isBusy && pending.length > 0

  const save = (): void => {
    setBusy(true)
    attempt(() => saveOrAsk(session, drafts).finally(() => setBusy(false)))
  }
  const onKeyDown = useEffectEvent((event: KeyboardEvent) => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey)) return
    event.preventDefault()
    if (maySave && !document.querySelector('dialog')) save()
  })
  useEffect(() => {
    const listener = (event: KeyboardEvent): void => onKeyDown(event)
    addEventListener('keydown', listener)
    return () => removeEventListener('keydown', listener)
  }, [])

  if (pending.length === 0) return null
  return (
    <section className="save-bar" aria-label="Pending changes">
      <strong>{counted(pending.length, 'unsaved change')}</strong>
      <span className="grow chips">
        {[...new Set(pending.map(({ path }) => path))].map((path) => (
          <a key={path} className="chip" href={linkTo('content', path)}>
            {lastStep(path) || '/'}
          </a>
        ))}
      </span>
      <Button disabled={isBusy} onClick={() => drafts.set([])}>
        Discard
      </Button>
      <Button tone="primary" disabled={!maySave} onClick={save}>
        Save
      </Button>
    </section>
  )
}

async function saveOrAsk(session: Session, drafts: Drafts): Promise<void> {
  const conflicts = await drafts.save(session)
  if (conflicts.length > 0) openDialog(<ConflictDialog conflicts={conflicts} />)
  else announce('Your changes are saved')
}

function ConflictDialog({ conflicts }: { conflicts: Conflict[] }): ReactNode {
  const session = useSession()
  const drafts = useDrafts()

  const resolve = async (answer: Answers): Promise<void> => {
    for (const [position, conflict] of conflicts.entries()) {
      if (answer(`choice ${position}`) === 'mine') drafts.overrule(conflict)
      else drafts.drop(conflict.draft)
    }
    if (drafts.value.length > 0) attempt(() => saveOrAsk(session, drafts))
  }

  return (
    <Dialog title="Someone else got there first" action="Keep these" isWide onSubmit={resolve}>
      <p className="muted">Nothing has been saved yet. Choose which value to keep.</p>
      {conflicts.map(({ draft, theirs, isNodeGone }, position) => (
        <fieldset key={position} className="pair">
          <legend>
            <code>{childPath(draft.path, draft.name)}</code>
          </legend>
          <label className="choice">
            <input
              type="radio"
              name={`choice ${position}`}
              value="mine"
              disabled={isNodeGone}
              required
            />
            <strong>Mine</strong>
            <Shown value={draft.mine} />
          </label>
          <label className="choice">
            <input type="radio" name={`choice ${position}`} value="theirs" required />
            <strong>Theirs</strong>
            {isNodeGone ? <em>The node was deleted</em> : <Shown value={theirs} />}
          </label>
        </fieldset>
      ))}
    </Dialog>
  )
}

function Shown({ value }: { value: Written | undefined }): ReactNode {
  return value ? <pre>{value.texts.join('\n')}</pre> : <em>No value</em>
}
