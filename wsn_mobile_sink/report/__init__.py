"""What people look at: pictures, HTML pages, and the writing of every kind of output file."""
