import './console/together.ts'
import './console/server.ts'
import { runBrowserSuites } from './support/browser-suite.ts'

runBrowserSuites()
