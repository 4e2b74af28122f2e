"""The saved format, part by part. Names in it are fixed for ever, whatever the classes come to call them."""
