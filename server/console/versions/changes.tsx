import type { Node, Version, VersionChange } from 'coppice/client'
import { diffWords } from 'diff'
import { useMemo, useState, type ReactNode } from 'react'
import { Card } from '../ui/controls.tsx'
import { formatValue } from '../ui/format.ts'
import { Loading, Problem } from '../ui/states.tsx'
import { useAsync } from '../ui/use-async.ts'

const diffTimeoutMs = 300
const entities: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', '#10': '\n' }

interface ChangesProps {
  node: Node
  version: Version
  versions: Version[]
  /** Commands for the version. */
  children: ReactNode
}

/** What changed on the way to a version: from its predecessor, or from any other. */
export function Changes({ node, version, versions, children }: ChangesProps): ReactNode {
  const [other, setOther] = useState('')
  const { value: changes, error } = useAsync(async () => {
    const from = other || ((await version.getPredecessors())[0] ?? 'jcr:rootVersion')
    return (await node.getVersionHistory()).diff(from, version)
  }, [other])

  const actions = (
    <div className="row">
      <select
        aria-label="Compare with"
        value={other}
        onChange={(event) => setOther(event.target.value)}
      >
        <option value="">since the version before</option>
        {versions
          .filter((one) => one !== version)
          .map(({ name }) => (
            <option key={name} value={name}>
              since {name}
            </option>
          ))}
      </select>
      {children}
    </div>
  )
  return (
    <Card title={`Changes in ${version.name}`} actions={actions}>
      {error !== undefined && <Problem error={error} />}
      {!changes && error === undefined && <Loading />}
      {changes?.length === 0 && <p className="muted padded">The two versions are alike.</p>}
      {changes?.map((change) => (
        <Change key={`${change.type} ${change.path}`} change={change} />
      ))}
    </Card>
  )
}

function Change({ change }: { change: VersionChange }): ReactNode {
  const { type, path } = change
  const parts = useMemo(() => partsOf(change), [change])
  return (
    <div className="change">
      <div className="row name">
        {path.slice(1) || '/'} <small>{type.replace('-', ' ')}</small>
      </div>
      <p>
        {parts.map(({ value, added, removed }, position) => {
          if (added) return <ins key={position}>{value}</ins>
          return removed ? <del key={position}>{value}</del> : value
        })}
      </p>
    </div>
  )
}

function partsOf(change: VersionChange): { value: string; added?: boolean; removed?: boolean }[] {
  const stored = [change.before, change.type === 'node-moved' ? change.path : change.after]
  const texts = stored.map(formatValue)
  const words = texts.map(withoutTags)
  // Where only the formatting has changed, the tags are the difference.
  const [before = '', after = ''] = words[0] === words[1] ? texts : words
  const whole = [
    { value: before, removed: true },
    { value: after, added: true },
  ]
  return diffWords(before, after, { timeout: diffTimeoutMs }) ?? whole
}

/** The words of rich text, a block to a line. Other text stays as it is. */
function withoutTags(text: string): string {
  if (!/^<(paragraph|heading|bulletList|orderedList|blockquote|codeBlock)\b/.test(text)) return text
  return text
    .replace(/<\/(paragraph|heading|codeBlock)>/g, '\n')
    .replace(/<[^<>]*>/g, '')
    .replace(/&(#?\w+);/g, (entity, name: string) =>
      Object.hasOwn(entities, name) ? (entities[name] ?? entity) : entity,
    )
}
