(** Writes the proved check as OCaml. Numbers become Zarith's and texts OCaml's, by the rules that come with Coq
    and by one of our own, for the gcd. These rules are trusted. *)

From Coq Require Import ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNativeString.
From Exactprc Require Import Certificate.

Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".

Extraction "rules.ml" check_certificate.
