// Runs each example of the library guide as a program.
import { test } from 'vitest';
import { examplesIn, runLibraryExample } from './examples.js';

test.each(examplesIn('library.md', 'js'))('%s', (_, blocks) => runLibraryExample(blocks));
