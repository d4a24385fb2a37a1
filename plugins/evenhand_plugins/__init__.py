"""The built-in plugins. They use only what `evenhand` offers to any third party."""
