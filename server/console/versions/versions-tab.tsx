import type { Node, Version } from 'coppice/client'
import { useSession } from 'coppice/react'
import { History, Plus, RotateCcw } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { ensureMixin } from '../node/structure.ts'
import { Button, Card } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'
import { formatDate } from '../ui/format.ts'
import { Empty, Loading, Problem } from '../ui/states.tsx'
import { announce, attempt } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'
import { useChangeCount } from '../ui/use-changes.ts'
import { useOnline } from '../ui/use-online.ts'
import { Changes } from './changes.tsx'

/** A node's versions, what changed in each, and the way back to one. */
export function VersionsTab({ node }: { node: Node }): ReactNode {
  const session = useSession()
  const isOnline = useOnline()
  const isVersionable = node.isNodeType('mix:simpleVersionable')
  const isCheckedIn = node.get('jcr:isCheckedOut') === false
  const changeCount = useChangeCount({
    identifiers: [node.identifier],
    types: ['checked-in', 'restored'],
  })
  const { value: versions, error } = useAsync(
    async () => (isVersionable ? newestFirst(node) : []),
    [isVersionable, changeCount],
  )
  const [chosen, choose] = useState<string>()
  if (!versions) return error === undefined ? <Loading /> : <Problem error={error} />

  const saveVersion = async (): Promise<void> => {
    if (!isVersionable) await ensureMixin(session, node, 'mix:versionable')
    const { name } = await node.checkpoint()
    choose(name)
    announce(`Saved version ${name}`)
  }
  const command = isCheckedIn ? (
    <Button disabled={!isOnline} onClick={() => attempt(() => node.checkout())}>
      Check out
    </Button>
  ) : (
    <Button icon={Plus} disabled={!isOnline} onClick={() => attempt(saveVersion)}>
      Save a version
    </Button>
  )
  const selected = versions.find(({ name }) => name === chosen) ?? versions[0]
  if (!selected) {
    return (
      <Empty icon={History} title="No versions yet">
        <p>A version keeps the node as it is now, to compare with and to go back to.</p>
        {command}
      </Empty>
    )
  }

  const restoreButton = (
    <Button
      icon={RotateCcw}
      disabled={!isOnline}
      onClick={() => openDialog(<RestoreDialog node={node} version={selected} />)}
    >
      Restore {selected.name}
    </Button>
  )
  return (
    <div className="columns list-first">
      <Card title="History" actions={command}>
        {versions.map((version) => (
          <button
            key={version.name}
            type="button"
            className="list-item"
            aria-current={version === selected}
            onClick={() => choose(version.name)}
          >
            <span className="chips">
              <strong>Version {version.name}</strong>
              {version.labels.map((label) => (
                <span key={label} className="badge">
                  {label}
                </span>
              ))}
            </span>
            <small>
              {formatDate(version.created)} · {version.createdBy}
            </small>
          </button>
        ))}
      </Card>
      <Changes key={selected.name} node={node} version={selected} versions={versions}>
        {restoreButton}
      </Changes>
    </div>
  )
}

function RestoreDialog({ node, version }: { node: Node; version: Version }): ReactNode {
  const [isUndated, setUndated] = useState(false)
  // A restore leaves the node checked in, which would stop those who are typing in it.
  const restore = async (keepsPresent: boolean, undatedFormatting?: boolean): Promise<void> => {
    const wasCheckedOut = await node.isCheckedOut()
    if (wasCheckedOut && keepsPresent) await node.checkpoint()
    await node.restore(version, { undatedFormatting }).catch((error: unknown) => {
      if (String(error).includes('undatedFormatting')) setUndated(true)
      throw error
    })
    if (wasCheckedOut) await node.checkout()
    announce(`Restored version ${version.name}`)
  }
  return (
    <Dialog
      title={`Restore version ${version.name}?`}
      action="Restore"
      onSubmit={(answer) =>
        restore(answer('keep') !== '', isUndated ? answer('undated') !== '' : undefined)
      }
    >
      <p>The node becomes as it was on {formatDate(version.created)}, for everyone.</p>
      <label className="row">
        <input type="checkbox" name="keep" defaultChecked /> First save what it is now as a version
      </label>
      {isUndated && (
        <label className="row">
          <input type="checkbox" name="undated" /> Include formatting that may be newer than the
          version
        </label>
      )}
    </Dialog>
  )
}

async function newestFirst(node: Node): Promise<Version[]> {
  const versions: Version[] = []
  for await (const version of (await node.getVersionHistory()).getAllVersions()) {
    if (version.name !== 'jcr:rootVersion') versions.push(version)
  }
  return versions.reverse()
}
