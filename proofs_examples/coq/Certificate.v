(** A whole claim certificate: what it states, the check that is extracted, and the proof that the one follows
    from the other. *)

From Exactprc Require Export Instance Bound Witness.
From Exactprc Require Import WitnessSound.

Record claim := { condition : list node; recall : Q; precision : Q; count : N; at_least : Q }.
Record sample := { point : list binding; witnesses : list witness }.
Record certificate := { the_model : model; beta : Q; claims : list claim; samples : list sample }.

(** * What a certificate states *)

Definition holds_at (m : model) (c : claim) (s : sample) : Prop :=
  claim_holds (instance m (point s)) (satisfies m (condition c)) (Q2R (recall c)) (Q2R (precision c)).

Definition is_true_certificate (cert : certificate) : Prop :=
  (forall s, In s (samples cert) -> is_defined (the_model cert) (point s)) /\
  forall c, In c (claims cert) ->
    (** the count is exactly the number of samples at which the claim holds *)
    sum (samples cert) (fun s => indicator (holds_at (the_model cert) c s)) = INR (N.to_nat (count c)) /\
    (** and if the true share were below the bound, so high a count would be unlikely *)
    forall share, 0 <= share < Q2R (at_least c) ->
      Pr_at_least share (length (samples cert)) (N.to_nat (count c)) <=
      (1 - Q2R (beta cert)) / INR (length (claims cert)).

(** * The check *)

(** A claim with its position and, since that is the same at every sample, the truth of its condition at each state. *)
Definition prepared : Type := nat * claim * table (option bool).

Definition prepare (cert : certificate) : list prepared :=
  map (fun '(i, c) => (i, c, truths (the_model cert) (condition c)))
    (combine (seq 0 (length (claims cert))) (claims cert)).

Definition witness_for (i : nat) (s : sample) : witness := nth i (witnesses s) NoHits.

Definition check_claim_at (M : mdp) (s : sample) (each : prepared) : bool :=
  let '(i, c, all) := each in check_witness M (true_at all) (recall c) (precision c) (witness_for i s).

Definition check_sample (m : model) (all : list prepared) (s : sample) : bool :=
  match check_instance m (point s) with Some M => forallb (check_claim_at M s) all | None => false end.

Definition check_condition (each : prepared) : bool :=
  let '(_, _, all) := each in all_entries (fun known : option bool => if known then true else false) all.

Definition check_count (cert : certificate) (each : prepared) : bool :=
  let '(i, c, _) := each in
  (N.of_nat (length (filter (fun s => says_holds (witness_for i s)) (samples cert))) =? count c)%N.

Definition check_at_least (cert : certificate) (each : prepared) : bool :=
  let '(_, c, _) := each in
  let risk := ((1 - beta cert) / inject_Z (Z.of_nat (length (claims cert))))%Q in
  check_bound (length (samples cert)) (N.to_nat (count c)) (at_least c) risk.

Definition check_certificate (cert : certificate) : bool :=
  let all := prepare cert in
  forallb check_condition all && forallb (check_count cert) all && forallb (check_at_least cert) all &&
  forallb (check_sample (the_model cert) all) (samples cert).

(** * Soundness *)

Lemma is_prepared cert c :
  In c (claims cert) -> exists i, In (i, c, truths (the_model cert) (condition c)) (prepare cert).
Proof.
  unfold prepare. generalize O. induction (claims cert) as [|d rest IH]; intros from []; simpl.
  - subst. eauto.
  - destruct (IH (S from)); eauto.
Qed.

Lemma recount {X} (xs : list X) (test : X -> bool) (P : X -> Prop) : (forall x, In x xs -> test x = true <-> P x) ->
  sum xs (fun x => indicator (P x)) = INR (length (filter test xs)).
Proof.
  induction xs as [|x xs IH]; intros same; [easy|]. cbn [sum filter]. rewrite IH by auto with datatypes.
  specialize (same x (or_introl eq_refl)). destruct (test x); cbn [length].
  - rewrite indicator_true, S_INR by tauto. lra.
  - rewrite indicator_false by intuition easy. lra.
Qed.

Lemma risk_real beta (m : nat) : m <> O -> Q2R ((1 - beta) / inject_Z (Z.of_nat m)) = (1 - Q2R beta) / INR m.
Proof.
  intros some. rewrite Q2R_div, Q2R_minus, one_real by (unfold Qeq; simpl; lia).
  f_equal. rewrite INR_IZR_INZ. unfold Q2R. simpl. lra.
Qed.

Theorem check_certificate_sound cert : check_certificate cert = true -> is_true_certificate cert.
Proof.
  intros [[[_ counts]%andb_prop bounds]%andb_prop each]%andb_prop. accepted. unfold check_sample in each. split.
  { intros s checked%each. destruct check_instance eqn:built; [|easy]. now apply check_instance_sound in built. }
  intros c stated. destruct (is_prepared cert c stated) as [i listed]. split.
  - rewrite <- (proj1 (N.eqb_eq _ _) (counts _ listed)), Nat2N.id. apply recount.
    intros s checked%each. destruct check_instance eqn:built; [|easy].
    apply check_instance_sound in built as [-> [formed _]]. accepted.
    apply (check_witness_sound _ _ _ _ _ _ formed (true_at_spec _ _) (checked _ listed)).
  - rewrite <- risk_real by now destruct (claims cert). apply check_bound_sound, (bounds _ listed).
Qed.
