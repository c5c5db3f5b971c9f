"""The live page. Only `address` can be imported without the extra `live`."""
