"""Delivering the store's readings and files to the user's server. From the top:

service        the node's threads, which deliver whenever the server can be reached
readings       which readings are new to a target, and which may then be freed
files          the same for files
targets        which kind of target a parameter names; `base` says what each must do
postgres, other_store, folder, rsync       the four kinds
"""
