// Takes the place of src/node/installation.ts in the executable.
import type * as Package from '../node/installation.js';
import { asset, contents } from './assets.js';

export const EXECUTABLE: typeof Package.EXECUTABLE = process.execPath;

export const builtPage: typeof Package.builtPage = () =>
  new Map(contents.page.map((name) => [name, asset(`page/${name}`)]));

/** A bundle's `require` is `load` of start.ts. */
export const requirePackage: typeof Package.requirePackage = require;

export const lookUpArguments: typeof Package.lookUpArguments = (name, status) => [
  '__lookup',
  name,
  `${status}`,
];
