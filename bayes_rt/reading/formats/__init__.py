"""From a path, a stream or a frame to a `Table` of text, whatever the format."""
