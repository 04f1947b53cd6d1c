(** Averages over one choice of an MDP, and over one step of a policy. *)

From Exactprc Require Export Sums.

Definition average (row : distribution) (f : state -> R) : R := sum row (fun '(t, p) => Q2R p * f t).

Definition leads (row : distribution) (t : state) : Prop := exists p, In (t, p) row /\ 0 < Q2R p.

Lemma after_policy M pi s a : is_policy M pi -> is_policy M (after pi s a).
Proof. intros H past. apply H. Qed.

#[export] Hint Resolve after_policy : core.

Lemma average_plus row f g : average row (fun t => f t + g t) = average row f + average row g.
Proof. unfold average. rewrite <- sum_plus. apply sum_ext. intros [] _. lra. Qed.

Lemma average_scale row k f : average row (fun t => k * f t) = k * average row f.
Proof. unfold average. rewrite <- sum_scale. apply sum_ext. intros [] _. lra. Qed.

Lemma average_ext row f g : (forall t, f t = g t) -> average row f = average row g.
Proof. intros H. apply sum_ext. intros [] _. now rewrite H. Qed.

Section Averages.
Variable M : mdp.
Hypothesis formed : well_formed M.

Lemma action_choice s a : In a (actions M s) -> In (outcomes M s a) (choices M s).
Proof. intros H%in_seq. apply nth_In, H. Qed.

Lemma choice_action s row : In row (choices M s) -> exists a, In a (actions M s) /\ outcomes M s a = row.
Proof. intros (a & ? & ?)%(In_nth _ _ []). exists a. split; [apply in_seq; split; [lia|easy]|easy]. Qed.

Lemma action_not_terminal s a : In a (actions M s) -> choices M s <> [].
Proof. intros H%action_choice none. now rewrite none in H. Qed.

(** * Averages over one choice *)

Section Choice.
Variables (s : state) (a : nat).
Hypothesis enabled : In a (actions M s).
Let row := outcomes M s a.
Let proper := choices_are_distributions M formed s row (action_choice s a enabled).

Lemma average_constant k : average row (fun _ => k) = k.
Proof.
  rewrite <- (Rmult_1_r k) at 1. rewrite <- (proj2 proper), <- sum_scale. apply sum_ext. intros [] _. lra.
Qed.

Lemma weighted_le f g : (forall t, leads row t -> f t <= g t) ->
  forall x, In x row -> (let '(t, p) := x in Q2R p * f t) <= (let '(t, p) := x in Q2R p * g t).
Proof.
  intros H [t p] edge. destruct (proj1 proper t p edge) as [_ [positive|<-]]; [|lra].
  apply Rmult_le_compat_l; [lra|]. apply H. now exists p.
Qed.

Lemma average_le f g : (forall t, leads row t -> f t <= g t) -> average row f <= average row g.
Proof. intros H. now apply sum_le, weighted_le. Qed.

Lemma average_lt f g t :
  (forall t, leads row t -> f t <= g t) -> leads row t -> f t < g t -> average row f < average row g.
Proof. intros H (p & edge & positive) less. apply sum_lt with (t, p); [now apply weighted_le|easy|nra]. Qed.

Lemma average_term f t p : (forall t, 0 <= f t) -> In (t, p) row -> Q2R p * f t <= average row f.
Proof.
  intros H edge. apply (sum_term row (fun '(t, p) => Q2R p * f t) (t, p)); auto.
  intros [u q] other. apply Rmult_le_pos; auto. apply (proj1 proper u q other).
Qed.
End Choice.

(** * Averages over one step of a policy *)

Definition over_actions (pi : policy) (s : state) (f : nat -> R) : R := sum (actions M s) (fun a => pi [] s a * f a).

Definition step (pi : policy) (s : state) (F : policy -> state -> R) : R :=
  over_actions pi s (fun a => average (outcomes M s a) (F (after pi s a))).

Lemma step_plus pi s F G : step pi s (fun pi t => F pi t + G pi t) = step pi s F + step pi s G.
Proof. unfold step, over_actions. rewrite <- sum_plus. apply sum_ext. intros. rewrite average_plus. lra. Qed.

Lemma step_scale pi s k F : step pi s (fun pi t => k * F pi t) = k * step pi s F.
Proof. unfold step, over_actions. rewrite <- sum_scale. apply sum_ext. intros. rewrite average_scale. lra. Qed.

Section Step.
Variables (pi : policy) (s : state).
Hypotheses (valid : is_policy M pi) (going : choices M s <> []).

Lemma over_actions_constant k : over_actions pi s (fun _ => k) = k.
Proof.
  rewrite <- (Rmult_1_r k) at 1. rewrite <- (proj2 (valid [] s going)), <- sum_scale. apply sum_ext. intros. lra.
Qed.

Lemma played_le f g : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  forall a, In a (actions M s) -> pi [] s a * f a <= pi [] s a * g a.
Proof.
  intros H a enabled. destruct (proj1 (valid [] s going) a enabled) as [positive|<-]; [|lra].
  apply Rmult_le_compat_l; [lra|auto].
Qed.

Lemma over_actions_le f g : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  over_actions pi s f <= over_actions pi s g.
Proof. intros H. now apply sum_le, played_le. Qed.

Lemma over_actions_lt f g a : (forall a, In a (actions M s) -> 0 < pi [] s a -> f a <= g a) ->
  In a (actions M s) -> 0 < pi [] s a -> f a < g a -> over_actions pi s f < over_actions pi s g.
Proof. intros. apply sum_lt with a; [now apply played_le|easy|nra]. Qed.

Lemma step_constant k : step pi s (fun _ _ => k) = k.
Proof.
  rewrite <- (over_actions_constant k) at 1. apply sum_ext. intros. now rewrite average_constant.
Qed.

Lemma step_le F G :
  (forall a t, In a (actions M s) -> 0 < pi [] s a -> leads (outcomes M s a) t ->
     F (after pi s a) t <= G (after pi s a) t) ->
  step pi s F <= step pi s G.
Proof. intros H. apply over_actions_le. intros. apply average_le; auto. Qed.
End Step.

End Averages.
