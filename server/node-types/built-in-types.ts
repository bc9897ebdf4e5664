import { parseCnd } from '../../shared/cnd/parse-cnd.ts'
import type { NodeTypeSet } from '../../shared/node-types/definitions.ts'

const namespaces = `
<jcr = 'http://www.jcp.org/jcr/1.0'>
<nt = 'http://www.jcp.org/jcr/nt/1.0'>
<mix = 'http://www.jcp.org/jcr/mix/1.0'>
<sv = 'http://www.jcp.org/jcr/sv/1.0'>
<xml = 'http://www.w3.org/XML/1998/namespace'>
<coppice = 'urn:coppice:1'>
`

const contentTypes = `
[nt:base] abstract
  - jcr:primaryType (name) mandatory autocreated protected compute
  - jcr:mixinTypes (name) multiple protected compute

[nt:unstructured] orderable
  - * (undefined)
  - * (undefined) multiple
  + * (nt:base) = nt:unstructured sns version

[nt:hierarchyNode] > mix:created abstract

[nt:folder] > nt:hierarchyNode
  + * (nt:hierarchyNode) version

[nt:file] > nt:hierarchyNode primaryitem jcr:content
  + jcr:content (nt:base) mandatory

[nt:linkedFile] > nt:hierarchyNode primaryitem jcr:content
  - jcr:content (reference) mandatory

[nt:resource] > mix:mimeType, mix:lastModified primaryitem jcr:data
  - jcr:data (binary) mandatory

[nt:address]
  - jcr:protocol (string)
  - jcr:host (string)
  - jcr:port (string)
  - jcr:repository (string)
  - jcr:workspace (string)
  - jcr:path (path)
  - jcr:id (weakreference)

[nt:query]
  - jcr:statement (string)
  - jcr:language (string)
`

const mixins = `
[mix:referenceable] mixin
  - jcr:uuid (string) mandatory autocreated protected initialize

[mix:created] mixin
  - jcr:created (date) autocreated protected
  - jcr:createdBy (string) autocreated protected

[mix:lastModified] mixin
  - jcr:lastModified (date) autocreated
  - jcr:lastModifiedBy (string) autocreated

[mix:etag] mixin
  - jcr:etag (string) autocreated protected

[mix:title] mixin
  - jcr:title (string)
  - jcr:description (string)

[mix:language] mixin
  - jcr:language (string)

[mix:mimeType] mixin
  - jcr:mimeType (string)
  - jcr:encoding (string)

[mix:lockable] mixin
  - jcr:lockOwner (string) protected ignore
  - jcr:lockIsDeep (boolean) protected ignore

[mix:lifecycle] mixin
  - jcr:lifecyclePolicy (reference) protected initialize
  - jcr:currentLifecycleState (string) protected initialize
`

const lifecyclePolicyTypes = `
[coppice:lifecyclePolicy] > mix:referenceable
  - coppice:initial (string) mandatory protected
  + coppice:state (coppice:lifecycleState) sns protected
  + coppice:transition (coppice:lifecycleTransition) sns protected

[coppice:lifecycleState]
  - coppice:name (string) mandatory protected
  - coppice:readOnly (boolean) mandatory protected

[coppice:lifecycleTransition]
  - coppice:name (string) mandatory protected
  - coppice:from (string) mandatory protected
  - coppice:to (string) mandatory protected
  - coppice:roles (string) multiple protected
`

/** The types that every repository has. They are part of the release, and never stored. */
export const builtInTypes: NodeTypeSet = parseCnd(
  namespaces + contentTypes + mixins + lifecyclePolicyTypes,
)
