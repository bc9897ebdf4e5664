import type { Node, Presence } from 'coppice/client'
import { useLiveDocument, useSession } from 'coppice/react'
import type { ReactNode } from 'react'
import { DropZone } from '../files/drop-zone.tsx'
import { FilePreview } from '../files/file-preview.tsx'
import { LifecycleCard, PolicyCard } from '../lifecycle/lifecycle-card.tsx'
import { Properties } from '../properties/properties.tsx'
import { linkTo } from '../shell/route.ts'
import { Boundary } from '../ui/states.tsx'
import { VersionsTab } from '../versions/versions-tab.tsx'
import { Children } from './children.tsx'
import { Details } from './details.tsx'
import { NodeHeader } from './node-header.tsx'
import { Notices } from './notices.tsx'
import { PermissionsTab } from './permissions-tab.tsx'

const tabs = { content: 'Content', versions: 'Versions', permissions: 'Permissions' }

interface NodePageProps {
  node: Node
  address: string
  tab: string
  present: readonly Presence[]
}

/** All that can be seen of a node, and done to it. */
export function NodePage({ node, address, tab, present }: NodePageProps): ReactNode {
  const { nodeTypes } = useSession().workspace
  const document = useLiveDocument(address)
  const userIds = present.flatMap((one) => (one.identifier === node.identifier ? one.userId : []))
  const types = [node.primaryType, ...node.mixinTypes].map((name) => nodeTypes.getNodeType(name))
  const takesFiles = types.some((type) => type.canAddChildNode('file', 'nt:file'))

  return (
    <DropZone parent={node} isOn={takesFiles && !document.readOnly}>
      <div className="node-top">
        <NodeHeader node={node} document={document} userIds={userIds} takesFiles={takesFiles} />
        <nav className="tabs" aria-label="Views of the node">
          {Object.entries(tabs).map(([name, label]) => (
            <a
              key={name}
              href={linkTo('content', node.path, name === 'content' ? {} : { tab: name })}
              aria-current={name === tab ? 'page' : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
      </div>
      <div className="page">
        <Notices node={node} document={document} />
        <Boundary key={tab}>
          {tab === 'versions' && <VersionsTab node={node} />}
          {tab === 'permissions' && <PermissionsTab node={node} />}
          {tab !== 'versions' && tab !== 'permissions' && (
            <div className="columns">
              <div className="stack">
                <FilePreview node={node} isReadOnly={document.readOnly} />
                {node.isNodeType('coppice:lifecyclePolicy') && <PolicyCard node={node} />}
                <Properties node={node} document={document}>
                  <Children node={node} takesFiles={takesFiles && !document.readOnly} />
                </Properties>
              </div>
              <div className="stack">
                {node.hasProperty('jcr:currentLifecycleState') && <LifecycleCard node={node} />}
                <Details node={node} isReadOnly={document.readOnly} />
              </div>
            </div>
          )}
        </Boundary>
      </div>
    </DropZone>
  )
}
