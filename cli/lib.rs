//! A simulator for P systems whose cells talk over one-way channels.
