(** The policies that the proofs build, and what a potential says about every policy or about one of these. *)

From Exactprc Require Export Potential.

Section Policies.
Variable M : mdp.
Hypothesis formed : well_formed M.

(** * Without memory or chance *)

Definition enabled_or_first (choose : state -> nat) (s : state) : nat :=
  if (choose s <? length (choices M s))%nat then choose s else O.

Lemma enabled_or_first_enabled choose s : choices M s <> [] -> In (enabled_or_first choose s) (actions M s).
Proof.
  intros going. apply in_seq. unfold enabled_or_first.
  destruct (Nat.ltb_spec (choose s) (length (choices M s))); [lia|].
  destruct (choices M s); [easy|simpl; lia].
Qed.

Definition always (choose : state -> nat) : policy := fun _ s => only (enabled_or_first choose s).

Lemma over_only s a f : In a (actions M s) -> sum (actions M s) (fun b => only a b * f b) = f a.
Proof. apply sum_only, seq_NoDup. Qed.

Lemma always_policy choose : is_policy M (always choose).
Proof.
  intros past s going. split; [intros; apply only_nonnegative|].
  rewrite <- (over_only s _ (fun _ => 1) (enabled_or_first_enabled choose s going)).
  apply sum_ext. intros. unfold always. lra.
Qed.

(** * Following one rule up to a stop, and then a policy that depends on which stop it was *)

Section Switch.
Variables (stop : states) (choose : state -> nat) (next : state -> policy).

Fixpoint switch (past : list (state * nat)) (s : state) : nat -> R :=
  match past with
  | [] => if decide (stop s) then next s [] s else always choose [] s
  | (t, _) :: rest => if decide (stop t) then next t past s else switch rest s
  end.

Lemma switch_policy : (forall s, is_policy M (next s)) -> is_policy M switch.
Proof.
  intros valid past. induction past as [|[t a] rest IH]; intros s; simpl; destruct decide; auto; try apply valid.
  apply always_policy.
Qed.

Lemma switch_at_stop s : stop s -> agree s switch (next s).
Proof.
  intros here. split; [|intros a; extensionality past; extensionality t; unfold after]; simpl; now destruct decide.
Qed.

Lemma switch_before_stop s a : ~ stop s -> after switch s a = switch.
Proof. intros before. extensionality past. extensionality t. unfold after. simpl. now destruct decide. Qed.
End Switch.

(** * One first step, and then a policy that depends on where it led *)

Definition prefix (now : state -> nat -> R) (next : state -> policy) : policy := fun past s =>
  match past with
  | [] => now s
  | [_] => next s [] s
  | _ :: ((t, _) :: _) as rest => next t rest s
  end.

Lemma prefix_policy now next :
  is_policy M (fun _ => now) -> (forall s, is_policy M (next s)) -> is_policy M (prefix now next).
Proof. intros first_step later past t. destruct past as [|? [|[] ?]]; [apply (first_step [])|apply later..]. Qed.

Lemma prefix_step stop F now next s : is_payoff M stop F -> is_policy M (prefix now next) -> ~ ends M stop s ->
  F (prefix now next) s = sum (actions M s) (fun a => now s a * average (outcomes M s a) (fun t => F (next t) t)).
Proof.
  intros payoff valid inner. rewrite (payoff_step _ _ _ payoff) by easy. apply sum_ext. intros a _. f_equal.
  apply average_ext. intros t. now apply payoff.
Qed.

(** Action [a] with probability [chance] in state [s], and otherwise as [choose] says. *)
Definition deviate (choose : state -> nat) (s : state) (a : nat) (chance : R) : state -> nat -> R := fun t b =>
  if N.eq_dec t s then chance * only a b + (1 - chance) * always choose [] t b else always choose [] t b.

Lemma deviate_sum choose s a chance f : In a (actions M s) ->
  sum (actions M s) (fun b => deviate choose s a chance s b * f b) =
  chance * f a + (1 - chance) * f (enabled_or_first choose s).
Proof.
  intros enabled. rewrite <- (over_only s a f), <- (over_only s (enabled_or_first choose s) f)
    by eauto using enabled_or_first_enabled, action_not_terminal.
  rewrite <- !sum_scale, <- sum_plus. apply sum_ext. intros. unfold deviate, always. destruct N.eq_dec; [lra|easy].
Qed.

Lemma deviate_policy choose s a chance : In a (actions M s) -> 0 <= chance <= 1 ->
  is_policy M (fun _ => deviate choose s a chance).
Proof.
  intros enabled range past t going. destruct (N.eq_dec t s) as [->|other].
  - split.
    + intros b _. unfold deviate, always. destruct N.eq_dec; [|easy].
      pose proof (only_nonnegative a b). pose proof (only_nonnegative (enabled_or_first choose s) b). nra.
    + transitivity (chance * 1 + (1 - chance) * 1); [|lra].
      rewrite <- (deviate_sum choose s a chance (fun _ => 1)) by easy. apply sum_ext. intros. lra.
  - unfold deviate. destruct N.eq_dec; [easy|]. now apply always_policy.
Qed.

(** * The two uses of a potential *)

Definition any_action : state -> nat -> Prop := fun _ _ => True.
Definition chosen (choose : state -> nat) : state -> nat -> Prop := fun s a => a = enabled_or_first choose s.

Theorem every_policy stop area g F : potential M stop area any_action g -> is_payoff M stop F ->
  (forall pi s, is_policy M pi -> In s area -> ends M stop s -> g s <= F pi s) ->
  forall pi s, is_policy M pi -> In s area -> g s <= F pi s.
Proof. intros. apply (potential_sound M formed stop any_action (is_policy M)) with area; auto. easy. Qed.

Theorem this_policy stop area g F choose next :
  potential M stop area (chosen choose) g -> is_payoff M stop F -> (forall s, is_policy M (next s)) ->
  (forall s, In s area -> ends M stop s -> g s <= F (next s) s) ->
  forall s, In s area -> g s <= F (switch (ends M stop) choose next) s.
Proof.
  intros vector payoff valid paid s inside.
  apply (potential_sound M formed stop (chosen choose) (eq (switch (ends M stop) choose next))) with area; auto.
  - intros pi <-. now apply switch_policy.
  - intros pi t a <- inner. now rewrite switch_before_stop.
  - intros pi t a <- inner. simpl. destruct decide; [easy|]. unfold always, only, chosen.
    destruct Nat.eq_dec; [easy|lra].
  - intros pi t <- ? here. rewrite (payoff_agree _ _ _ payoff _ (next t)); auto using switch_at_stop.
Qed.

End Policies.
