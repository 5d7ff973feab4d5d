/* A shared library for test/process/statics.c to load. */

__attribute__((visibility("default"))) void *PluginVariable;
