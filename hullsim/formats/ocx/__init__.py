"""The Open Class 3D Exchange format, versions 2.8 to 3.2."""
