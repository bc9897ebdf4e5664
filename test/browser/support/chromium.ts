import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

// The shell has no windows to build, which makes it the cheapest.
const commands = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome']

// Chromium takes one such list, so this one must repeat what matters of Playwright's own.
const disabledFeatures = [
  // These would call on other hosts.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  // These get in the way of driving a page.
  'AvoidCorsURLLoaderRestartOnRedirect',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable',
  'HttpsUpgrades',
  'LensOverlay',
  'PaintHolding',
  'ThirdPartyStoragePartitioning',
  // These start renderers that no test sees, for each profile, at a second of CPU.
  'SpareRendererForSitePerProcess',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  'WebUIOmniboxPopup',
]

function findOnPath() {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean)
  return commands
    .flatMap((command) => folders.map((folder) => join(folder, command)))
    .find((path) => existsSync(path))
}

/** The browser named by `COPPICE_CHROMIUM` or found on the PATH, or undefined. */
export const chromiumPath = process.env.COPPICE_CHROMIUM || findOnPath()

/** Starts a headless browser that makes no requests of its own. */
export function launchChromium(flags = []) {
  return chromium.launch({
    executablePath: chromiumPath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      `--disable-features=${disabledFeatures.join(',')}`,
      ...flags,
    ],
  })
}
