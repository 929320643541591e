export { configPath, readConfig, readEntries, writeEntries } from './config-file.js';
export { isSettingKey, parseSettings, PATHS, SETTING_KEYS } from './settings.js';
export type { SettingKey, Settings } from './settings.js';
