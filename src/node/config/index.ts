export { readConfig, readEntries, readUserConfig, writeEntries } from './config-file.js';
export { configPath, findConfigPath } from './config-path.js';
export { isSettingKey, parseSettings, PATHS, SETTING_KEYS } from './settings.js';
export type { SettingKey, Settings } from './settings.js';
