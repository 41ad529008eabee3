"""The classes that users build. Import them from `jaxpot`."""
