import { type ChangeSet, type Event } from 'coppice/client'
import { useSession } from 'coppice/react'
import { Activity, Pause, Play } from 'lucide-react'
import { memo, useState, type ReactNode } from 'react'
import { go, linkTo } from '../shell/route.ts'
import { Button, Card } from '../ui/controls.tsx'
import { answersOf } from '../ui/dialog.tsx'
import { counted, formatDate, formatValue } from '../ui/format.ts'
import { Avatar } from '../ui/marks.tsx'
import { parentPath } from '../ui/paths.ts'
import { Empty, Loading, Problem } from '../ui/states.tsx'
import { useAsync } from '../ui/use-async.ts'
import { useChanges } from '../ui/use-changes.ts'

const mostCommits = 100
const mostEvents = 6

/** A commit with only the events that are shown, since one commit may have many thousands. */
interface Entry extends ChangeSet {
  leftOut: number
}

/** The latest commits at or below a path, and each new one as it happens. */
export function EventsPage({ path }: { path: string }): ReactNode {
  const session = useSession()
  // Saving nothing tells the latest revision.
  const { value: after, error } = useAsync(
    async () => Math.max(0, (await session.save()).revision - mostCommits),
    [session],
  )
  return (
    <main className="page">
      <div className="row">
        <h1 className="grow">Events</h1>
        <form
          key={path}
          className="row"
          onSubmit={(event) => {
            event.preventDefault()
            go(linkTo('events', answersOf(event.currentTarget)('path').replace(/^\/?/, '/')))
          }}
        >
          <input name="path" aria-label="At or below the path" defaultValue={path} />
          <Button type="submit">Filter</Button>
        </form>
      </div>
      {error !== undefined && <Problem error={error} />}
      {after === undefined ? <Loading /> : <Feed key={path} path={path} after={after} />}
    </main>
  )
}

function Feed({ path, after }: { path: string; after: number }): ReactNode {
  const [entries, setEntries] = useState<Entry[]>([])
  const [paused, setPaused] = useState<Entry[]>()
  useChanges({ path, after }, (changes) => {
    if (changes) setEntries((former) => [entryOf(changes), ...former].slice(0, mostCommits))
  })
  if (entries.length === 0) {
    return (
      <Empty icon={Activity} title="Nothing has happened lately">
        <p>Saves, typing, locks and transitions appear here as they happen.</p>
      </Empty>
    )
  }

  const toggle = (
    <Button icon={paused ? Play : Pause} onClick={() => setPaused(paused ? undefined : entries)}>
      {paused ? 'Resume' : 'Pause'}
    </Button>
  )
  return (
    <Card title="Latest commits" actions={toggle}>
      {(paused ?? entries).map((entry) => (
        <Commit key={entry.revision} entry={entry} />
      ))}
    </Card>
  )
}

const Commit = memo(function Commit({ entry }: { entry: Entry }): ReactNode {
  const { revision, userId, date, userData, events, leftOut } = entry
  return (
    <article className="commit">
      <header className="row">
        <Avatar userId={userId} /> <strong>{userId}</strong>
        <span className="grow muted">{userData}</span>
        <small>
          {formatDate(date)} · revision {revision}
        </small>
      </header>
      {events.map((event, position) => {
        const nodePath = event.type.startsWith('property-') ? parentPath(event.path) : event.path
        return (
          <p key={position}>
            <span className={`badge ${toneOf(event)}`}>{event.type}</span>
            <a href={linkTo('content', nodePath)}>{event.path}</a>
            <small>{detailOf(event)}</small>
          </p>
        )
      })}
      {leftOut > 0 && <small>and {counted(leftOut, 'more event')}</small>}
    </article>
  )
})

/** Events about nodes say more than those about their properties, and come first. */
function entryOf(changes: ChangeSet): Entry {
  const isMinor = ({ type }: Event): number => Number(type.startsWith('property-'))
  const events = changes.events.toSorted((a, b) => isMinor(a) - isMinor(b)).slice(0, mostEvents)
  return { ...changes, events, leftOut: changes.events.length - events.length }
}

function toneOf({ type }: Event): string {
  if (type.endsWith('added')) return 'good'
  if (type.endsWith('removed')) return 'bad'
  return type === 'property-changed' ? '' : 'warn'
}

function detailOf({ type, info }: Event): string {
  if (type === 'lifecycle-changed') return `to ${formatValue(info.to)}`
  if (type === 'node-moved') return `from ${formatValue(info.srcAbsPath)}`
  return info && 'users' in info ? `typed by ${formatValue(info.users)}` : ''
}
