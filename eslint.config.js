import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { builtinModules } from 'node:module';
import ts from 'typescript-eslint';

/** The core, top to bottom. A layer imports only from those after it. */
const CORE = [
  'wormhole',
  'contacts',
  'transfer',
  'streams',
  'connection',
  'links',
  'tunnel',
  'handshake',
  'rooms',
  'code',
  'base',
];
const NODE = { regex: `^(node:.*|ws|${builtinModules.join('|')})$`, message: 'The browser runs this too.' };
const folders = (names, message) => ({ regex: `^(\\.\\./)+(${names.join('|')})/`, message });
const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['bin/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/suites/browser/**', 'examples/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['{src,signaling}/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  CORE.map((layer, depth) => ({
    files: [`src/${layer}/**`],
    rules: {
      ...forbid(
        NODE,
        folders(['cli', 'web', 'node', 'signaling', ...CORE.slice(0, depth)], 'Imports point down only.'),
      ),
      'no-restricted-globals': ['error', 'process', 'Buffer', 'console', 'window', 'document', 'navigator'],
    },
  })),
  { files: ['src/web/**'], rules: forbid(NODE, folders(['cli', 'node'], 'The page runs in a browser.')) },
  {
    files: ['src/node/**'],
    rules: { ...forbid(folders(['cli', 'web'], 'Imports point down only.')), 'no-console': 'error' },
  },
  { files: ['signaling/**'], rules: forbid(folders(['src'], 'The server stands alone.')) },
);
