// Runs each example of the library on the page about contacts as a program.
import { test } from 'vitest';
import { examplesIn, runLibraryExample } from './examples.js';

test.each(examplesIn('contacts.md', 'js'))('%s', (_, blocks) => runLibraryExample(blocks));
