"""The Mac app: how Linux builds it, and how any build of it is checked.

| file | job |
|---|---|
| `command` | `launch.py macos`, which calls on all the others |
| `fetching` | a Python for the Mac and one for Linux, each with the pinned packages |
| `counterparts` | the Mac's files, in place of those that the spec chose on Linux |
| `assembling` | the two programs, the bundle and its seal |
| `verifying`, `mach_o`, `seals` | checks of a bundle, which need no Mac. A build on a Mac uses them too. |
| `sabotage` | damage that those checks must find |
| `twin` | the bundle with Linux's binaries in it, which we can run |

A *bundle* is a folder that macOS treats as one thing, such as the app or a framework (a library with its data) inside
it. *Mach-O* is the format of macOS's binaries. A binary's *signature* holds a hash of each of its pages, and a bundle's
*seal* holds a hash of each of its files. An *ad hoc* signature has the hashes, but names no signer.

The *spec* is the file that tells PyInstaller what goes into the app. `listed` is what it chose on Linux, as lists of
entries. An entry has a file's *place* (its path inside the app), its source (its path on this computer) and its kind.
"""
