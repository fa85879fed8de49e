"""The code that draws the manual's schematics and the tutorial's pictures: `make figures`."""
