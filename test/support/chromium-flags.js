// How the tests and the benchmark start Chromium.

/** The first three each start a renderer for every profile. This list replaces Playwright's, so it repeats some. */
const UNUSED_FEATURES = [
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'SpareRendererForSitePerProcess',
  'AimEnabled',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'LensOverlay',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PaintHolding',
  'PreconnectToSearch',
];
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-software-rasterizer',
  `--disable-features=${UNUSED_FEATURES}`,
];
