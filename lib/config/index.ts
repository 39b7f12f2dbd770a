export { configFile, type ConfigFileOptions } from './config-file.js';
export { CannotLoadBeanClassError, ComponentScanError, ConfigFileError, ConfigFileNotFoundError } from './errors.js';
export { propertyFile, type PropertyFileOptions } from './properties/property-file.js';
export { ComponentScan, scan, type ScanOptions } from './scan/scan.js';
export type { NamespaceContext, NamespaceHandler, XmlElement } from './xml/namespace-handler.js';
